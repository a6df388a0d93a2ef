//! Which passes a picture takes.

use zeroplay_core::colour::{ColourTags, Depth, Siting, Transfer};
use zeroplay_core::composition::{Field, Look, NEXT, Neighbour, PREVIOUS, Recipe, Source};
use zeroplay_core::frame::FrameFormat;
use zeroplay_core::frame_metadata::{FrameMetadata, ScenePeak};
use zeroplay_core::geometry::{Geometry, Rect, Size};
use zeroplay_core::media::Stamp;
use zeroplay_core::picture::Scale;

use super::Stage::*;
use super::*;

const HD: Size = Size::new(1920, 1080);
const LARGER: Size = Size::new(3200, 1800);
const SMALLER: Size = Size::new(640, 360);

fn request(metadata: &FrameMetadata, scale: Scale, window: Size) -> Request<'_> {
    let (buffer, crop, orientation) = (Size::new(2048, 1152), Rect::whole(HD), Default::default());
    let geometry = Geometry { buffer, crop, subsampling: [2, 2], pixel_aspect: 1.0, orientation };
    let format = FrameFormat { geometry, colour: ColourTags::default().resolve(HD), depth: Depth::exactly(8) };
    let mut look = Look::default();
    look.settings.scale = scale;
    Request {
        input: Input { format, sampler_siting: [Siting::Midpoint; 2], is_filtered: true, is_converted: false },
        stamp: Stamp(0),
        recipe: Recipe::of(Source::whole(metadata), look),
        follows_motion: true,
        output: Output::offscreen(window, Encoding::Sdr),
        has_half_floats: true,
    }
}

fn as_hdr(mut request: Request) -> Request {
    request.input.format.colour = ColourTags { transfer: Some(Transfer::Pq), ..ColourTags::default() }.resolve(HD);
    request.input.format.depth = Depth::exactly(10);
    request
}

fn plan(request: &Request, history: PeakHistory) -> Plan {
    let mut plan = Plan::default();
    plan.make(request, history).unwrap();
    plan
}

fn stages(request: &Request) -> Vec<Stage> {
    plan(request, PeakHistory::default()).steps.iter().map(|step| step.shader.stage).collect()
}

#[test]
fn each_scale_takes_the_passes_that_it_needs_and_no_more() {
    let metadata = FrameMetadata::default();
    let stages = |scale| [HD, LARGER, SMALLER].map(|window| stages(&request(&metadata, scale, window)));
    assert_eq!(stages(Scale::Fast), [[Bilinear]; 3]);
    assert_eq!(stages(Scale::Good), [&[Bilinear][..], &[Cubic], &[Resample, Resample]]);
    assert_eq!(stages(Scale::Best), [&[Chroma][..], &[Chroma, Resample, Resample, Edges], &[Resample, Resample]]);
}

#[test]
fn only_deep_video_gets_half_floats_and_dither() {
    let metadata = FrameMetadata::default();
    let shallow = request(&metadata, Scale::Good, SMALLER);
    let found = [shallow, as_hdr(shallow), Request { has_half_floats: false, ..as_hdr(shallow) }].map(|request| {
        let steps = plan(&request, PeakHistory::default()).steps;
        (steps[0].output.unwrap().precision, steps[1].shader.conversion.dithers)
    });
    assert_eq!(found, [(Precision::TenBits, false), (Precision::HalfFloat, true), (Precision::TenBits, true)]);
}

#[test]
fn the_longest_chain_fits() {
    let metadata = FrameMetadata::default();
    let mut request = as_hdr(request(&metadata, Scale::Best, LARGER));
    let field = |is_top, frame| Some(Field { is_top, neighbour: Neighbour::Adjacent(frame) });
    request.recipe.source.field = field(true, PREVIOUS);
    request.recipe.towards = Some((Source { field: field(false, NEXT), ..request.recipe.source }, 0.5));
    request.recipe.look.debands = true;
    let all: [_; MAX_STEPS] =
        [Peak, Peak, Deinterlace, Deinterlace, Deinterlace, Deinterlace, Motion, Deband, Resample, Resample, Edges];
    assert_eq!(stages(&request), all);
}

#[test]
fn a_peak_is_measured_once_for_each_frame_and_only_if_the_stream_gives_none() {
    let silent = FrameMetadata::default();
    let first = as_hdr(request(&silent, Scale::Best, HD));
    let history = plan(&first, PeakHistory::default()).peak_history;
    let passes = |request| plan(&request, history).steps.len();
    assert_eq!([passes(first), passes(Request { stamp: Stamp(40_000), ..first })], [1, 3]);

    let scene_peak = Some(ScenePeak { nits: 400.0, is_dolby_vision: false });
    for stated in
        [FrameMetadata { has_static_peak: true, ..silent.clone() }, FrameMetadata { scene_peak, ..silent.clone() }]
    {
        assert_eq!(stages(&as_hdr(request(&stated, Scale::Best, HD))), [Chroma]);
    }
}

#[test]
fn a_zoomed_picture_is_scaled_only_where_it_is_visible() {
    let metadata = FrameMetadata::default();
    let mut request = request(&metadata, Scale::Best, HD);
    request.recipe.look.framing.zoom = 8.0;
    let sizes = plan(&request, PeakHistory::default()).steps.into_iter().filter_map(|step| Some(step.output?.size));
    assert_eq!(sizes.collect::<Vec<_>>(), [HD; 3]);
}
