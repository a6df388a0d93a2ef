//! One run of one program, watched from outside.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::contenders::{Contender, Family};
use crate::{Result, output_of};

/// Of the whole process.
pub struct Cost {
    pub cpu_ms: f64,
    pub peak_mb: f64,
}

fn under(wrapper: &str, contender: &Contender, clip: &str) -> Vec<String> {
    wrapper.split(' ').map(str::to_owned).chain(contender.call.iter().cloned()).chain([clip.to_owned()]).collect()
}

pub fn cost(contender: &Contender, clip: &str) -> Result<Cost> {
    output_of(&under("/usr/bin/time --format=%U,%S,%M --output=cost.txt", contender, clip))?;
    let figures = std::fs::read_to_string("cost.txt")?
        .trim()
        .split(',')
        .map(str::parse)
        .collect::<std::result::Result<Vec<f64>, _>>()?;
    let [user, system, peak_kb] = figures[..] else { return Err("time printed something else".into()) };
    Ok(Cost { cpu_ms: (user + system) * 1e3, peak_mb: peak_kb / 1e3 })
}

/// Milliseconds from the start of the process to the first picture, and then for each exact seek.
/// Each player says when its picture is up, and the clock is ours.
pub fn latencies(contender: &Contender, clip: &str, places: &[f64]) -> Result<Vec<f64>> {
    let mut command = Command::new(&contender.call[0]);
    command.args(&contender.call[1..]).arg(clip).stderr(Stdio::piped());
    let (mut socket, far_end) = UnixStream::pair()?;
    let is_ours = contender.family == Family::Zeroplay;
    if is_ours {
        let seeks: String = places.iter().map(|place| format!("seek {place}; ")).collect();
        command.args(["--verbose", "--script", &format!("pause; {seeks}quit")]);
    } else {
        command.args(["--pause", "--input-ipc-client=fd://0"]).stdin(OwnedFd::from(far_end));
    }
    let mut since = Instant::now();
    let mut child = command.spawn()?;
    drop(command);
    let (news, mark): (Box<dyn Read>, _) = match child.stderr.take().filter(|_| is_ours) {
        Some(stderr) => (Box::new(stderr), "showing"),
        None => (Box::new(socket.try_clone()?), "playback-restart"),
    };
    let mut times = Vec::new();
    for _ in BufReader::new(news).lines().map_while(std::result::Result::ok).filter(|line| line.contains(mark)) {
        times.push(std::mem::replace(&mut since, Instant::now()).elapsed().as_secs_f64() * 1e3);
        let order = places
            .get(times.len() - 1)
            .map_or("quit".to_owned(), |place| format!("no-osd seek {place} absolute+exact"));
        if !is_ours {
            writeln!(socket, "{order}")?;
        }
    }
    child.wait()?;
    if times.len() == places.len() + 1 {
        Ok(times)
    } else {
        Err(format!("{} showed {} pictures", contender.name, times.len()).into())
    }
}

/// The share of the samples, in percent, that fall in each part of the process.
pub fn profile(contender: &Contender, clip: &str) -> Result<BTreeMap<&'static str, f64>> {
    output_of(&under("perf record --quiet --freq=4000 --output=perf.data --", contender, clip))?;
    let report = output_of(&["perf", "script", "--input=perf.data", "--fields=ip,dso"].map(str::to_owned))?;
    let (mut shares, total) = (BTreeMap::new(), report.lines().count() as f64);
    for line in report.lines() {
        let parts = [
            ("/zeroplay)", "our own code"),
            ("libavcodec", "decoder"),
            ("libass", "libass"),
            ("/perf-", "shaders"),
            ("//anon", "shaders"),
            ("libvulkan", "driver"),
            ("libgallium", "driver"),
            ("libLLVM", "driver"),
            ("kernel", "kernel"),
        ];
        let part = parts.into_iter().find(|(mark, _)| line.contains(mark)).map_or("other libraries", |(_, part)| part);
        *shares.entry(part).or_default() += 100.0 / total;
    }
    Ok(shares)
}
