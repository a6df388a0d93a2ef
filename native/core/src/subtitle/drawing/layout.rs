//! Where subtitles go on a surface, and how large they are.

use crate::backend::{TextFrame, TextStyle};
use crate::geometry::Size;
use crate::subtitle::ass_tags::LINE_OVER_LETTERS;
use crate::subtitle::{AssOverride, Border, SubtitleStyle, USUAL_SIZE};

/// As shares of the letters' height.
const OUTLINE: f64 = 0.065;
const BOX_PADDING: f64 = 0.2;
/// ASS's border styles. The box is libass's own, and lies behind the whole event.
const OUTLINED: u8 = 1;
const BOXED: u8 = 4;

/// What the front end knows of the room for subtitles, in the surface's pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SubtitleArea {
    /// How much of the surface's bottom the controls hide. Dialogue stays above that.
    pub covered: u32,
    /// The same at the top, for plain text and a second track.
    pub covered_top: u32,
    /// The least height of plain letters.
    pub smallest_text: u32,
    /// The middle part of a surface that is larger than the screen.
    pub in_sight: Option<Size>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub surface: Size,
    /// It lies in the middle of the surface, and may be larger.
    pub picture: Size,
    pub coded: Size,
    pub area: SubtitleArea,
    pub scale: f64,
    pub style: SubtitleStyle,
}

impl Layout {
    /// The part of the picture that is on the surface, and on the screen.
    pub fn visible(&self) -> Size {
        let bounds = [self.surface].into_iter().chain(self.area.in_sight.filter(|size| !size.is_empty()));
        bounds.fold(self.picture, |size, bound| Size::new(size.width.min(bound.width), size.height.min(bound.height)))
    }

    /// The top left corner of that part.
    pub fn origin(&self) -> [i32; 2] {
        let visible = self.visible();
        [self.surface.width - visible.width, self.surface.height - visible.height].map(|spare| (spare / 2) as i32)
    }

    /// How much of the visible picture's height lies under the controls.
    pub fn covered_share(&self) -> f64 {
        let (height, top) = (f64::from(self.visible().height), f64::from(self.origin()[1]));
        let first_covered_row = f64::from(self.surface.height) - f64::from(self.area.covered);
        ((top + height - first_covered_row) / height).clamp(0.0, 1.0)
    }

    /// How far subtitles must move down from the picture's top.
    pub fn covered_top_rows(&self) -> i32 {
        self.area.covered_top.min(self.surface.height).saturating_sub_signed(self.origin()[1]) as i32
    }

    /// The height of plain letters, in pixels. An upright picture goes by its width, or few words would fit in a line.
    pub fn letter_height(&self) -> f64 {
        const SMALLEST: u32 = 8;
        let shorter_side = f64::from(self.visible().width.min(self.visible().height));
        (f64::from(USUAL_SIZE) * shorter_side).max(self.area.smallest_text.max(SMALLEST).into()) * self.scale
    }

    /// The user's style, with its lengths in units of this many pixels.
    pub fn text_style(&self, unit: f64) -> TextStyle {
        let (letters, [red, green, blue]) = (self.letter_height() / unit, self.style.colour);
        // Dark letters need a light ground.
        let is_dark = 2 * u32::from(red) + 7 * u32::from(green) + u32::from(blue) < 400;
        let ground = |opacity| if is_dark { [255, 255, 255, opacity] } else { [0, 0, 0, opacity] };
        let (border_style, outline, shadow) = match self.style.border {
            Border::Outline => (OUTLINED, (OUTLINE * letters).max(1.0 / unit), 0.0),
            Border::Box => (BOXED, 0.0, BOX_PADDING * letters),
        };
        TextStyle {
            line_height: letters * f64::from(LINE_OVER_LETTERS),
            colour: [red, green, blue, 255],
            outline_colour: ground(255),
            back_colour: ground(190),
            border_style,
            outline,
            shadow,
        }
    }

    /// For a script that has been made for this layout.
    pub fn plain_frame(&self) -> TextFrame {
        let visible = self.visible();
        let raise = self.style.position.max(self.covered_share());
        TextFrame {
            visible,
            picture: visible,
            coded: visible,
            scale: 1.0,
            scales_signs: false,
            raise,
            dialogue_style: None,
        }
    }

    /// Whether a script's dialogue may be wider than its author allowed for.
    pub fn crowds_scripts(&self) -> bool {
        let frame = self.script_frame();
        frame.scale > 1.0 || frame.dialogue_style.is_some() || frame.visible.width < frame.picture.width
    }

    /// For a script that an author has made.
    pub fn script_frame(&self) -> TextFrame {
        let authored = TextFrame { picture: self.picture, coded: self.coded, ..self.plain_frame() };
        match self.style.ass_override {
            AssOverride::None => TextFrame { raise: self.covered_share(), ..authored },
            AssOverride::Size => TextFrame { scale: self.scale, scales_signs: self.style.scales_signs, ..authored },
            AssOverride::All => {
                TextFrame { dialogue_style: Some(self.text_style(self.visible().height.into())), ..authored }
            }
        }
    }
}
