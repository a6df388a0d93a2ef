//! Turns an external sampler in GLSL into two plain ones.

use std::ffi::CStr;

use zeroplay_core::colour::{ColourTags, Depth, Matrix, Range};

use crate::audit::{Checked, require};
use crate::device::profile;
use crate::graphics::{Buffer, Samples};

pub const PLANES: [&CStr; 2] = [c"sim_luma", c"sim_chroma"];
pub const CONVERSION: &CStr = c"sim_to_rgb";

/// The sampler type, the extension that defines it, and what becomes of the samples.
const SAMPLERS: [(&str, &str, &str); 2] = [
    ("__samplerExternal2DY2YEXT", "GL_EXT_YUV_target", "samples"),
    ("samplerExternalOES", "GL_OES_EGL_image_external_essl3", "clamp(sim_to_rgb * vec4(samples, 1.0), 0.0, 1.0)"),
];

pub fn rewrite(source: &str) -> Checked<String> {
    let directive = |extension: &str| format!("#extension {extension} : require");
    let Some(&(kind, extension, result)) =
        SAMPLERS.iter().find(|(_, extension, _)| source.contains(&directive(extension)))
    else {
        return Ok(source.to_owned());
    };
    require(profile().yuv_target || extension != SAMPLERS[0].1, "this driver has no GL_EXT_YUV_target")?;
    let mut rewritten = source.replace(&directive(extension), "");
    for declaration in source.lines().filter(|line| line.starts_with("uniform") && line.contains(kind)) {
        let name = declaration.trim_end_matches(';').rsplit(' ').next().unwrap_or_default();
        let replacement = format!(
            "uniform highp sampler2D sim_luma, sim_chroma; uniform mat4x3 sim_to_rgb; \
             vec4 sim_sample(vec2 at) {{ vec3 samples = vec3(texture(sim_luma, at).r, texture(sim_chroma, at).rg); \
             return vec4({result}, 1.0); }}"
        );
        rewritten = rewritten.replace(declaration, &replacement).replace(&format!("texture({name},"), "sim_sample(");
    }
    Ok(rewritten)
}

/// A driver goes by the buffer's own colour space, and takes an untagged one for limited BT.601.
pub fn conversion(buffer: &Buffer) -> [f32; 12] {
    if buffer.shape.samples == Samples::Rgba {
        return [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0];
    }
    let space = buffer.state.lock().colour_space.unwrap_or(6);
    let matrix =
        [Matrix::Bt601, Matrix::Bt601, Matrix::Bt709, Matrix::Bt2020, Matrix::Bt2020][(space as usize - 1) % 5];
    let tags = ColourTags { matrix: Some(matrix), range: (space <= 5).then_some(Range::Full), ..ColourTags::default() };
    let depth = Depth::exactly(if buffer.shape.is_deep() { 10 } else { 8 });
    tags.resolve(buffer.shape.size).to_rgb(depth).to_cols_array().map(|cell| cell as f32)
}
