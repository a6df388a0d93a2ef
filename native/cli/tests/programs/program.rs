//! Runs a program in the fixtures' folder.

use std::process::Command;

use serde_json::Value;
use zeroplay_testkit::{Fixtures, Picture, sharing_the_machine};

#[derive(Clone, Copy, Debug)]
pub struct Program {
    path: &'static str,
    /// Arguments for every call.
    flags: &'static str,
    /// A command that runs the program.
    wrapper: &'static str,
}

pub const DESKTOP: Program = Program { path: env!("CARGO_BIN_EXE_zeroplay"), flags: "", wrapper: "" };
pub const SIM: Program = Program { path: env!("CARGO_BIN_EXE_zeroplay-sim"), flags: "", wrapper: "" };
pub const BOTH: [Program; 2] = [DESKTOP, SIM];
/// The app that was built without FFmpeg.
pub const LITE: Program = SIM.with("--lite");
/// FFmpeg's demuxer on both back ends, and the system's.
pub const EVERY_DEMUXER: [Program; 3] = [DESKTOP, SIM, LITE];
/// Both, with the fewest codecs that a device may have.
pub const AT_API_20: [Program; 2] = [DESKTOP, SIM.with("--profile api20")];
/// Every way of drawing with our own shaders.
pub const SHADED: [Program; 4] = [DESKTOP, SIM, DESKTOP.with(GL), SIM.with(GL)];
pub const DIRECT: Program = SIM.with("--renderer direct");
pub const EVERY_PATH: [Program; 5] = [SHADED[0], SHADED[1], SHADED[2], SHADED[3], DIRECT];
const GL: &str = "--renderer gl";

pub struct Ended {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Program {
    pub const fn with(self, flags: &'static str) -> Self {
        Self { flags, ..self }
    }

    pub const fn under(self, wrapper: &'static str) -> Self {
        Self { wrapper, ..self }
    }

    pub fn path(self) -> &'static str {
        self.path
    }

    /// The arguments are split at spaces, but not between single quotes.
    pub fn command(self, fixtures: &Fixtures, arguments: &str) -> Command {
        // A hang fails the test, and does not stall the suite.
        let mut command = Command::new("timeout");
        command
            .args(["--kill-after=5", "300"])
            .args(self.wrapper.split_whitespace())
            .arg(self.path)
            .current_dir(fixtures.folder());
        for (index, part) in format!("{arguments} {}", self.flags).split('\'').enumerate() {
            match index % 2 {
                0 => command.args(part.split_whitespace()),
                _ => command.arg(part),
            };
        }
        command
            .env("ZEROPLAY_VALIDATE", "1")
            .env_remove("ZEROPLAY_SIM_PROFILE")
            .env_remove("ZEROPLAY_SIM_LITE")
            .env_remove("ZEROPLAY_TRUST")
            .env("NETRC", "/dev/null")
            .env("no_proxy", "*");
        // The drivers' own caches are shared by all the tests, which saves them minutes.
        command.env("XDG_CACHE_HOME", fixtures.folder()).env("MESA_SHADER_CACHE_DIR", env!("CARGO_TARGET_TMPDIR"));
        command.env("POCL_CACHE_DIR", env!("CARGO_TARGET_TMPDIR"));
        command.env("XDG_STATE_HOME", fixtures.folder()).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    pub fn run(self, fixtures: &Fixtures, arguments: &str) -> Ended {
        let output = sharing_the_machine(|| self.command(fixtures, arguments).output()).unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ended { status: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn succeed(self, fixtures: &Fixtures, arguments: &str) -> Ended {
        let ended = self.run(fixtures, arguments);
        assert_eq!(ended.status, Some(0), "{self:?} {arguments}: {}", ended.stderr);
        ended
    }

    /// Expects the status, and one line that has all of `words`.
    #[track_caller]
    pub fn refuse(self, fixtures: &Fixtures, arguments: &str, status: i32, words: &[&str]) {
        let Ended { status: got, stderr, .. } = self.run(fixtures, arguments);
        assert_eq!((got, stderr.lines().count()), (Some(status), 1), "{self:?} {arguments}: {stderr}");
        assert!(words.iter().all(|word| stderr.contains(word)), "{self:?} {arguments}: {stderr}");
    }

    #[track_caller]
    pub fn shot(self, fixtures: &Fixtures, arguments: &str) -> Picture {
        self.succeed(fixtures, &format!("shot {arguments} -o shot.png"));
        Picture::load(&fixtures.path("shot.png"))
    }

    /// Plays headless, and returns what was presented.
    #[track_caller]
    pub fn play(self, fixtures: &Fixtures, arguments: &str) -> Played {
        let _ = std::fs::remove_dir_all(fixtures.path("dump"));
        let stderr =
            self.succeed(fixtures, &format!("play {arguments} --headless --dump dump --stats stats.json")).stderr;
        Played { stderr, ..Played::load(fixtures) }
    }

    /// Also returns when each picture was seen, in seconds.
    #[track_caller]
    pub fn watch(self, fixtures: &Fixtures, arguments: &str) -> (Played, Vec<f64>) {
        let played = self.play(fixtures, &format!("{arguments} --dump-times times.txt"));
        let times = String::from_utf8(fixtures.read("times.txt")).unwrap();
        (played, times.lines().map(|line| line.parse().unwrap()).collect())
    }
}

pub struct Played {
    pub pictures: Vec<Picture>,
    pub stats: Value,
    pub stderr: String,
}

impl Played {
    pub fn load(fixtures: &Fixtures) -> Self {
        let stats = serde_json::from_slice(&fixtures.read("stats.json")).unwrap();
        Self { pictures: Picture::load_all(&fixtures.path("dump")), stats, stderr: String::new() }
    }

    pub fn count(&self, name: &str) -> usize {
        self.stats[name].as_u64().unwrap_or_else(|| panic!("no {name} in {}", self.stats)) as usize
    }

    pub fn numbers(&self) -> Vec<usize> {
        self.pictures.iter().map(Picture::number).collect()
    }
}

pub fn up_to(end: usize) -> Vec<usize> {
    (0..end).collect()
}

/// The arguments for a simulated device that differs from the default in these JSON members.
pub fn profile(members: &str) -> String {
    format!("--profile '{{{members}}}'")
}
