//! TTML's styles and regions.

use std::collections::HashMap;

use roxmltree::Node;

use super::{Place, Style, css_colour};
use crate::xml::attribute;

/// Of styles that refer to styles.
const LONGEST_CHAIN: usize = 16;
const USUAL_ROWS: f32 = 15.0;

/// What an element says of its looks. The rest it inherits.
#[derive(Clone, Copy, Default)]
pub struct Properties {
    colour: Option<[u8; 3]>,
    is_bold: Option<bool>,
    is_italic: Option<bool>,
    is_underlined: Option<bool>,
    is_struck_out: Option<bool>,
    /// Of a region, as shares of the picture's height.
    top: Option<f32>,
    height: Option<f32>,
    /// Where a region's text sits: 0 at its top, 1 at its bottom.
    alignment: Option<f32>,
}

impl Properties {
    /// These, and those of `base` where these say nothing.
    pub fn over(self, base: Self) -> Self {
        Self {
            colour: self.colour.or(base.colour),
            is_bold: self.is_bold.or(base.is_bold),
            is_italic: self.is_italic.or(base.is_italic),
            is_underlined: self.is_underlined.or(base.is_underlined),
            is_struck_out: self.is_struck_out.or(base.is_struck_out),
            top: self.top.or(base.top),
            height: self.height.or(base.height),
            alignment: self.alignment.or(base.alignment),
        }
    }

    pub fn style(self) -> Style {
        let usual = Style::default();
        Style {
            colour: self.colour.unwrap_or(usual.colour),
            is_bold: self.is_bold == Some(true),
            is_italic: self.is_italic == Some(true),
            is_underlined: self.is_underlined == Some(true),
            is_struck_out: self.is_struck_out == Some(true),
            ..usual
        }
    }

    /// At the top if the region's text sits in the upper half, and else in the usual place.
    pub fn place(self) -> Place {
        if self.top.is_none() && self.alignment.is_none() {
            return Place::default();
        }
        let top = self.top.unwrap_or(0.0);
        let down = top + self.height.unwrap_or(1.0 - top) * self.alignment.unwrap_or(0.0);
        if down < 0.5 { Place { anchor: [0.5, 0.0], point: None } } else { Place::default() }
    }
}

/// A document's styles and regions, by their names.
pub struct Sheet<'a> {
    styles: HashMap<&'a str, Properties>,
    regions: HashMap<&'a str, Properties>,
    /// The picture's height, in the units that need it.
    pixels: Option<f32>,
    rows: f32,
}

impl<'a> Sheet<'a> {
    pub fn of(root: Node<'a, '_>) -> Self {
        let second = |name| attribute(root, name)?.split_whitespace().nth(1)?.trim_end_matches("px").parse().ok();
        let rows = second("cellResolution").unwrap_or(USUAL_ROWS);
        let mut sheet = Self { styles: HashMap::new(), regions: HashMap::new(), pixels: second("extent"), rows };
        let named = |kind: &'static str| {
            let nodes = root.descendants().filter(move |node| node.tag_name().name() == kind);
            nodes.filter_map(|node| Some((attribute(node, "id")?, node)))
        };
        let mut unresolved = named("style").collect();
        for (name, _) in named("style") {
            sheet.resolve(name, &mut unresolved, 0);
        }
        for (name, region) in named("region") {
            let nested = region.children().fold(Properties::default(), |all, child| sheet.properties(child).over(all));
            sheet.regions.insert(name, sheet.properties(region).over(nested));
        }
        sheet
    }

    /// The element's own, over those of the styles that it names.
    pub fn properties(&self, element: Node) -> Properties {
        let referenced = references(element).filter_map(|name| self.styles.get(name));
        self.inline(element).over(referenced.fold(Properties::default(), |all, style| style.over(all)))
    }

    /// The region that the element names.
    pub fn region(&self, element: Node) -> Option<Properties> {
        self.regions.get(attribute(element, "region")?).copied()
    }

    /// A style may refer to one that comes after it. Each is worked out once.
    fn resolve(&mut self, name: &'a str, unresolved: &mut HashMap<&'a str, Node<'a, '_>>, depth: usize) {
        if depth < LONGEST_CHAIN
            && let Some(style) = unresolved.remove(name)
        {
            references(style).for_each(|other| self.resolve(other, unresolved, depth + 1));
            self.styles.insert(name, self.properties(style));
        }
    }

    fn inline(&self, element: Node) -> Properties {
        let value = |name| attribute(element, name);
        let decoration = |on, off| {
            let mut words = value("textDecoration")?.split_whitespace();
            words.find(|&word| word == on || word == off || word == "none").map(|word| word == on)
        };
        Properties {
            colour: value("color").and_then(css_colour::parse),
            is_bold: value("fontWeight").map(|it| it == "bold"),
            is_italic: value("fontStyle").map(|it| it == "italic" || it == "oblique"),
            is_underlined: decoration("underline", "noUnderline"),
            is_struck_out: decoration("lineThrough", "noLineThrough"),
            top: value("origin").and_then(|it| self.share_of_height(it)),
            height: value("extent").and_then(|it| self.share_of_height(it)),
            alignment: value("displayAlign").map(|it| match it {
                "before" => 0.0,
                "center" => 0.5,
                _ => 1.0,
            }),
        }
    }

    /// From the second of a pair of lengths.
    fn share_of_height(&self, pair: &str) -> Option<f32> {
        let length = pair.split_whitespace().nth(1)?;
        let (count, unit) = length.split_at(length.find(|it: char| it.is_alphabetic() || it == '%')?);
        let whole = match unit {
            "%" | "rh" => 100.0,
            "px" => self.pixels?,
            "c" => self.rows,
            _ => return None,
        };
        Some(count.parse::<f32>().ok()? / whole)
    }
}

fn references<'a>(element: Node<'a, '_>) -> impl Iterator<Item = &'a str> {
    attribute(element, "style").unwrap_or_default().split_whitespace()
}
