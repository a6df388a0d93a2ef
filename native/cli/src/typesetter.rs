//! Text as an image: light letters with a dark outline, which reads on any picture.

use cosmic_text::{Align, Attrs, Buffer, Color, Family, FontSystem, Metrics, Shaping, Style, SwashCache, Weight};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;

const LINE_HEIGHT: f32 = 1.25;
/// The outline's width, as a share of the letters' size.
const OUTLINE: f32 = 0.06;
/// In pixels. The work grows with its square, and a cue may ask for any size.
const WIDEST_OUTLINE: f32 = 8.0;

/// A stretch of text in one style.
pub struct Run<'a> {
    pub text: &'a str,
    /// In pixels.
    pub size: f32,
    pub colour: [u8; 3],
    pub is_bold: bool,
    pub is_italic: bool,
}

impl<'a> Run<'a> {
    pub fn plain(text: &'a str, size: f32) -> Self {
        Self { text, size, colour: [255; 3], is_bold: false, is_italic: false }
    }
}

pub struct Typesetter {
    fonts: FontSystem,
    glyphs: SwashCache,
}

impl Typesetter {
    /// This reads the system's fonts, so make one only when there is text. `None` if there are none.
    pub fn new() -> Option<Self> {
        let fonts = FontSystem::new();
        if fonts.db().is_empty() {
            tracing::warn!("no font is installed, so text cannot be shown");
            return None;
        }
        Some(Self { fonts, glyphs: SwashCache::new() })
    }

    /// Wraps the text to `room`, and cuts the image to the letters' width.
    pub fn set(&mut self, runs: &[Run], align: Align, room: Size) -> Image {
        let largest = runs.iter().map(|run| run.size).fold(1.0, f32::max);
        let metrics = |size: f32| Metrics::relative(size.clamp(1.0, room.height.max(1) as f32), LINE_HEIGHT);
        let plain = Attrs::new().family(Family::SansSerif);
        let spans = runs.iter().map(|run| {
            let [red, green, blue] = run.colour;
            let attributes = plain.clone().metrics(metrics(run.size)).color(Color::rgb(red, green, blue));
            let attributes = attributes.weight(if run.is_bold { Weight::BOLD } else { Weight::NORMAL });
            (run.text, attributes.style(if run.is_italic { Style::Italic } else { Style::Normal }))
        });
        let mut buffer = Buffer::new(&mut self.fonts, metrics(largest));
        let mut text = buffer.borrow_with(&mut self.fonts);
        text.set_size(Some(room.width as f32), Some(room.height as f32));
        text.set_rich_text(spans, &plain, Shaping::Advanced, Some(align));
        let height = text.layout_runs().map(|line| line.line_top + line.line_height).fold(0.0, f32::max);
        // Marks can be piled on one another without end.
        let (mut dots, most) = (Vec::new(), room.width as usize * room.height as usize);
        text.draw(&mut self.glyphs, Color::rgb(255, 255, 255), |x, y, _, _, colour| {
            dots.extend((colour.a() > 0 && dots.len() < most).then_some((x, y, colour.as_rgba())));
        });
        outlined(&dots, height.ceil() as i32, (metrics(largest).font_size * OUTLINE).min(WIDEST_OUTLINE).ceil() as i32)
    }
}

fn outlined(dots: &[(i32, i32, [u8; 4])], height: i32, radius: i32) -> Image {
    let columns = || dots.iter().map(|&(x, ..)| x);
    let Some((left, right)) = columns().min().zip(columns().max()) else {
        return Image { size: Size::default(), rgba: Vec::new() };
    };
    let (width, height) = (right - left + 1 + 2 * radius, height + 2 * radius);
    let mut pixels = vec![[0_u8; 4]; (width * height) as usize];
    let index = |x: i32, y: i32| {
        (0..height).contains(&(y + radius)).then(|| ((y + radius) * width + x - left + radius) as usize)
    };
    let square = (-radius..=radius).flat_map(|down| (-radius..=radius).map(move |across| (across, down)));
    let disc: Vec<_> = square.filter(|(across, down)| across * across + down * down <= radius * (radius + 1)).collect();
    for &(x, y, [red, green, blue, cover]) in dots {
        for at in disc.iter().filter_map(|(across, down)| index(x + across, y + down)) {
            pixels[at][3] = pixels[at][3].max(cover);
        }
        if let Some(at) = index(x, y) {
            let lit = [red, green, blue].map(|level| (u16::from(level) * u16::from(cover) / 255) as u8);
            pixels[at].iter_mut().zip(lit).for_each(|(level, lit)| *level = lit.max(*level));
        }
    }
    Image { size: Size::new(width as u32, height as u32), rgba: pixels.into_flattened() }
}
