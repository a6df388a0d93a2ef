//! Colours as HTML, CSS and TTML write them. Their opacity is left out.

#[rustfmt::skip]
const NAMES: &[(&str, u32)] = &[
    ("aqua", 0x00ffff), ("aquamarine", 0x7fffd4), ("azure", 0xf0ffff), ("beige", 0xf5f5dc), ("black", 0x000000),
    ("blue", 0x0000ff), ("brown", 0xa52a2a), ("chartreuse", 0x7fff00), ("chocolate", 0xd2691e), ("coral", 0xff7f50),
    ("cornflowerblue", 0x6495ed), ("crimson", 0xdc143c), ("cyan", 0x00ffff), ("darkblue", 0x00008b),
    ("darkcyan", 0x008b8b), ("darkgray", 0xa9a9a9), ("darkgreen", 0x006400), ("darkorange", 0xff8c00),
    ("darkred", 0x8b0000), ("darkviolet", 0x9400d3), ("deeppink", 0xff1493), ("deepskyblue", 0x00bfff),
    ("dodgerblue", 0x1e90ff), ("forestgreen", 0x228b22), ("fuchsia", 0xff00ff), ("gold", 0xffd700),
    ("goldenrod", 0xdaa520), ("gray", 0x808080), ("green", 0x008000), ("greenyellow", 0xadff2f),
    ("hotpink", 0xff69b4), ("indigo", 0x4b0082), ("ivory", 0xfffff0), ("khaki", 0xf0e68c), ("lavender", 0xe6e6fa),
    ("lawngreen", 0x7cfc00), ("lightblue", 0xadd8e6), ("lightcyan", 0xe0ffff), ("lightgray", 0xd3d3d3),
    ("lightgreen", 0x90ee90), ("lightpink", 0xffb6c1), ("lightskyblue", 0x87cefa), ("lightyellow", 0xffffe0),
    ("lime", 0x00ff00), ("limegreen", 0x32cd32), ("magenta", 0xff00ff), ("maroon", 0x800000), ("navy", 0x000080),
    ("olive", 0x808000), ("orange", 0xffa500), ("orangered", 0xff4500), ("orchid", 0xda70d6),
    ("palegreen", 0x98fb98), ("pink", 0xffc0cb), ("plum", 0xdda0dd), ("purple", 0x800080), ("red", 0xff0000),
    ("royalblue", 0x4169e1), ("salmon", 0xfa8072), ("silver", 0xc0c0c0), ("skyblue", 0x87ceeb), ("snow", 0xfffafa),
    ("springgreen", 0x00ff7f), ("steelblue", 0x4682b4), ("tan", 0xd2b48c), ("teal", 0x008080), ("tomato", 0xff6347),
    ("turquoise", 0x40e0d0), ("violet", 0xee82ee), ("wheat", 0xf5deb3), ("white", 0xffffff), ("yellow", 0xffff00),
    ("yellowgreen", 0x9acd32),
];

/// `yellow`, `#ff0`, `#ffff00`, `ffff00`, `#ffff00ff` or `rgb(255, 255, 0)`.
pub fn parse(text: &str) -> Option<[u8; 3]> {
    let text = text.trim().to_ascii_lowercase().replace("grey", "gray");
    if let Some(parts) = text.strip_prefix("rgb(").or_else(|| text.strip_prefix("rgba(")) {
        let mut parts = parts.split([',', ')']).map(|part| part.trim().parse().ok());
        return Some([parts.next()??, parts.next()??, parts.next()??]);
    }
    let word = text.trim_start_matches('#');
    if let Some((_, code)) = NAMES.iter().find(|(name, _)| *name == word) {
        let [_, rgb @ ..] = code.to_be_bytes();
        return Some(rgb);
    }
    let digits: Vec<u8> = word.chars().map(|digit| Some(digit.to_digit(16)? as u8)).collect::<Option<_>>()?;
    match digits.len() {
        // Without the sign, these are more likely a word such as "bad".
        3 | 4 if text.starts_with('#') => Some([0, 1, 2].map(|at| digits[at] * 0x11)),
        6 | 8 => Some([0, 2, 4].map(|at| digits[at] * 16 + digits[at + 1])),
        _ => None,
    }
}
