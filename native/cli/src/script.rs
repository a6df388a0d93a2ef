//! What a user can ask of a running player, by key or by `--script`.

use std::collections::VecDeque;
use std::str::FromStr;

use zeroplay_core::geometry::Size;
use zeroplay_core::platform::RenderPath;
use zeroplay_core::time::{MediaTime, Span};

use crate::args;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Wait(Span),
    Seek(MediaTime),
    Skip(Span),
    Pause,
    Resume,
    TogglePause,
    Speed(f64),
    Resize(Size),
    Renderer(RenderPath),
    NextRenderer,
    ToggleStats,
    Quit,
}

#[derive(Clone, Debug, Default)]
pub struct Script(pub VecDeque<Step>);

impl Script {
    /// Whether it will still do something that is worth outstaying the end of the file for.
    pub fn has_work_left(&self) -> bool {
        self.0.iter().take_while(|&&step| step != Step::Quit).any(|step| !matches!(step, Step::Wait(_)))
    }
}

impl FromStr for Script {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let steps = text.split([';', '\n']).map(str::trim).filter(|step| !step.is_empty());
        steps.map(|step| parse(step).map_err(|why| format!("in {step:?}: {why}"))).collect::<Result<_, _>>().map(Self)
    }
}

fn parse(step: &str) -> Result<Step, String> {
    Ok(match *step.split_whitespace().collect::<Vec<_>>() {
        ["wait", seconds] => Step::Wait(args::time(seconds)?.since_zero()),
        ["seek", seconds] => Step::Seek(args::time(seconds)?),
        ["pause"] => Step::Pause,
        ["resume"] => Step::Resume,
        ["speed", speed] => Step::Speed(args::speed(speed)?),
        ["resize", size] => Step::Resize(args::size(size)?),
        ["renderer", name] => Step::Renderer(RenderPath::from_name(name).ok_or("expected vulkan, gl or direct")?),
        ["stats"] => Step::ToggleStats,
        ["quit"] => Step::Quit,
        _ => {
            return Err("expected wait, seek, speed, resize or renderer with a value, or pause, resume, stats or quit"
                .to_owned());
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_read_in_order_whatever_the_spacing() {
        let script: Script = " wait  0.5;renderer gl ;; quit".parse().unwrap();
        assert_eq!(script.0, [Step::Wait(Span::from_millis(500)), Step::Renderer(RenderPath::Gl), Step::Quit]);
    }

    #[test]
    fn an_error_names_the_step() {
        assert!("pause; wait soon".parse::<Script>().unwrap_err().contains("\"wait soon\""));
    }
}
