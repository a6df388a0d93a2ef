//! How a representation names its segments: by a template, by a list, or by an index in its one file.

use std::ops::Range;
use std::sync::Arc;

use roxmltree::Node;
use zeroplay_core::Result;
use zeroplay_core::time::Span;
use zeroplay_core::xml::{attribute, children};

use super::sidx::FragmentIndex;
use super::timeline::SegmentTimeline;
use super::values::{TemplateValues, byte_range, expand};
use crate::manifest::require_segments;

const ELEMENTS: [&str; 3] = ["SegmentTemplate", "SegmentList", "SegmentBase"];

/// An empty URI means the representation's own.
#[derive(Clone, Default)]
pub struct Part {
    pub uri: String,
    pub range: Option<Range<u64>>,
}

/// An element inherits all that it does not state from the one around it. What is large is shared.
#[derive(Clone, Default)]
pub struct Segments {
    timescale: Option<u64>,
    /// The timestamp at the period's start.
    time_offset: u64,
    start_number: Option<u64>,
    fixed_duration: Option<u64>,
    timeline: Option<Arc<SegmentTimeline>>,
    media_template: Option<Arc<str>>,
    init_template: Option<Arc<str>>,
    init: Option<Arc<Part>>,
    listed: Option<Arc<[Part]>>,
    /// Where in the file its index lies, until that has been read.
    pub index_range: Option<Range<u64>>,
}

/// A segment. Its times count from the period's start.
pub struct Listed {
    pub start: Span,
    pub duration: Span,
    pub media: Part,
    pub init: Option<Part>,
}

impl Segments {
    /// With what the children of `owner` state. `total` counts the listed segments of the whole manifest.
    pub fn refined_by(&self, owner: Node, total: &mut usize) -> Result<Self> {
        let mut own = self.clone();
        for node in ELEMENTS.into_iter().filter_map(|name| children(owner, name).next()) {
            let number = |name| attribute(node, name).and_then(|text| text.parse::<u64>().ok());
            own.timescale = number("timescale").filter(|&scale| scale > 0).or(own.timescale);
            own.time_offset = number("presentationTimeOffset").unwrap_or(own.time_offset);
            own.start_number = number("startNumber").or(own.start_number);
            own.fixed_duration = number("duration").or(own.fixed_duration);
            own.media_template = attribute(node, "media").map(Arc::from).or(own.media_template);
            own.init_template = attribute(node, "initialization").map(Arc::from).or(own.init_template);
            own.index_range = attribute(node, "indexRange").and_then(byte_range).or(own.index_range);
            own.init =
                children(node, "Initialization").next().map(|it| Arc::new(part(it, "sourceURL", "range"))).or(own.init);
            if let Some(timeline) = children(node, "SegmentTimeline").next().map(timeline_of) {
                *total += timeline.runs();
                own.timeline = Some(Arc::new(timeline));
            }
            let listed: Arc<[_]> = children(node, "SegmentURL").map(|it| part(it, "media", "mediaRange")).collect();
            *total += listed.len();
            own.listed = Some(listed).filter(|listed| !listed.is_empty()).or(own.listed);
            require_segments(*total)?;
        }
        if own.media_template.is_some() || own.listed.is_some() {
            own.index_range = None;
        }
        Ok(own)
    }

    pub fn take_in(&mut self, index: FragmentIndex) {
        let header = self.index_range.take().map(|range| Part { uri: String::new(), range: Some(0..range.start) });
        self.init = self.init.take().or(header.filter(|it| it.range != Some(0..0)).map(Arc::new));
        let time_offset = self.offset();
        self.timescale = Some(index.timescale);
        self.time_offset = self.ticks(time_offset);
        self.timeline = Some(Arc::new(index.timeline));
        self.listed =
            Some(index.ranges.into_iter().map(|range| Part { uri: String::new(), range: Some(range) }).collect());
    }

    /// The timestamp at the period's start.
    pub fn offset(&self) -> Span {
        self.span(self.time_offset)
    }

    /// When the first segment begins and the last one ends, as far as the manifest lists them.
    pub fn bounds(&self) -> (Span, Option<Span>) {
        let timeline = self.timeline();
        let since_period = |ticks| self.span(ticks) - self.offset();
        (timeline.start().map_or(Span::ZERO, since_period), timeline.end().map(since_period))
    }

    pub fn usual_duration(&self) -> Span {
        self.span(self.timeline().last_duration())
    }

    /// The first segment that ends after `time`.
    pub fn at(&self, time: Span, id: &str, bandwidth: u64) -> Result<Option<Listed>> {
        let Some(slot) = self.timeline().slot_at(self.ticks(time + self.offset())) else { return Ok(None) };
        let values = TemplateValues {
            id,
            bandwidth,
            number: slot.index.saturating_add(self.start_number.unwrap_or(1)),
            time: slot.start,
        };
        let expanded = |template: &str| expand(template, &values).map(|uri| Part { uri, range: None });
        let media = match (&self.listed, &self.media_template) {
            (Some(listed), _) => usize::try_from(slot.index).ok().and_then(|index| listed.get(index)).cloned(),
            (None, Some(template)) => Some(expanded(template)?),
            (None, None) => Some(Part::default()),
        };
        let init = self.init_template.as_deref().map(expanded).transpose()?.or(self.init.as_deref().cloned());
        let (start, duration) = (self.span(slot.start) - self.offset(), self.span(slot.duration));
        Ok(media.map(|media| Listed { start, duration, media, init }))
    }

    /// A representation that states no durations is one segment, however long its period.
    fn timeline(&self) -> Arc<SegmentTimeline> {
        self.timeline.clone().unwrap_or_else(|| {
            let (mut timeline, count) = (SegmentTimeline::default(), self.listed.as_ref().map(|it| it.len() as u64));
            timeline.push(Some(self.time_offset), self.fixed_duration.unwrap_or(u64::MAX / 2), count);
            Arc::new(timeline)
        })
    }

    fn span(&self, ticks: u64) -> Span {
        let nanos = u128::from(ticks) * 1_000_000_000 / u128::from(self.timescale.unwrap_or(1));
        Span::from_nanos(nanos.try_into().unwrap_or(i64::MAX))
    }

    fn ticks(&self, span: Span) -> u64 {
        let nanos = u128::from(span.nanos().max(0).unsigned_abs());
        (nanos * u128::from(self.timescale.unwrap_or(1)) / 1_000_000_000).try_into().unwrap_or(u64::MAX)
    }
}

fn part(node: Node, uri: &str, range: &str) -> Part {
    Part {
        uri: attribute(node, uri).unwrap_or_default().to_owned(),
        range: attribute(node, range).and_then(byte_range),
    }
}

fn timeline_of(node: Node) -> SegmentTimeline {
    let mut timeline = SegmentTimeline::default();
    for run in children(node, "S") {
        let number = |name| attribute(run, name).and_then(|text| text.parse::<u64>().ok());
        let repeats_on = attribute(run, "r").is_some_and(|text| text.starts_with('-'));
        let count = (!repeats_on).then(|| number("r").unwrap_or(0).saturating_add(1));
        timeline.push(number("t"), number("d").unwrap_or(0), count);
    }
    timeline
}
