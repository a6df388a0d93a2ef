//! ASS scripts.

/// White with a black outline. The karaoke colour is red.
const STYLE: &str = "&H00FFFFFF,&H000000FF,&H00000000,&H80000000,0,0,0,0,100,100,0,0,1,2,1,2,10,10,12,1";

/// Each event is its start and end in seconds, and its text.
pub fn ass_script([width, height]: [u32; 2], font: &str, events: &[(f64, f64, impl AsRef<str>)]) -> String {
    let time = |seconds: f64| format!("0:{:02}:{:05.2}", (seconds / 60.0) as u32, seconds % 60.0);
    let lines = events.iter().map(|(start, end, text)| {
        format!("Dialogue: 0,{},{},Default,,0,0,0,,{}\n", time(*start), time(*end), text.as_ref())
    });
    format!(
        "[Script Info]\nScriptType: v4.00+\nPlayResX: {width}\nPlayResY: {height}\nScaledBorderAndShadow: yes\n\n\
         [V4+ Styles]\nFormat: Name, Fontname, Fontsize, PrimaryColour, SecondaryColour, OutlineColour, BackColour, \
         Bold, Italic, Underline, StrikeOut, ScaleX, ScaleY, Spacing, Angle, BorderStyle, Outline, Shadow, Alignment, \
         MarginL, MarginR, MarginV, Encoding\nStyle: Default,{font},{},{STYLE}\n\n\
         [Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n{}",
        height / 9,
        lines.collect::<String>()
    )
}

/// A song's opening at 1920 by 1080, as templates make it. Each letter of two lines has a glow, a turning body and
/// sparks that fly off, so some 400 animated events show at once.
pub fn heavy_karaoke(seconds: u32) -> String {
    const WORDS: &str = "Kimi no koe ga hibiku sora e";
    let mut events = Vec::new();
    for (start, y) in (0..seconds).step_by(2).flat_map(|start| [(f64::from(start), 110), (f64::from(start), 980)]) {
        for (at, letter) in (0..).zip(WORDS.chars()).filter(|(_, letter)| *letter != ' ') {
            let (x, sung) = (150 + 60 * at, 65 * at);
            let mut add =
                |tags: String, text: &str| events.push((start, start + 2.0, format!("{{\\an5{tags}}}{text}")));
            let (turn, letter) = (format!("\\t({sung},{},\\frz360\\fscx140\\fscy140)", sung + 600), letter.to_string());
            add(format!("\\pos({x},{y})\\fs90\\bord9\\blur10\\3c&HFF8040&\\fad(200,200){turn}"), &letter);
            add(format!("\\pos({x},{y})\\fs90\\bord3\\blur0.8\\fad(200,200){turn}\\k{}\\kf30", sung / 10), &letter);
            for spark in 0..7 {
                let (across, down) = (x + 23 * (spark - 3), y + 37 * (spark * 5 % 7 - 3));
                let flight =
                    format!("\\move({x},{y},{across},{down})\\bord2\\blur4\\3c&H40E0FF&\\t(\\frz200)\\fad(0,900)\\p1");
                add(flight, "m 0 8 l 6 6 8 0 10 6 16 8 10 10 8 16 6 10");
            }
        }
    }
    ass_script([1920, 1080], "DejaVu Sans", &events)
}
