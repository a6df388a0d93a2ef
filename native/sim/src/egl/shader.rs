//! Turns each external sampler in GLSL into two plain ones, and an integer that takes the unit which the app sets.

use zeroplay_core::colour::{ColourTags, Depth, Matrix, Range};

use crate::audit::{Checked, require};
use crate::device::profile;
use crate::graphics::{Buffer, Samples};

/// How many external samplers a shader may have. Each one's uniforms end in its number.
pub const MAX_SAMPLERS: usize = 2;
pub const PLANES: [&str; 2] = ["sim_luma", "sim_chroma"];
pub const CONVERSION: &str = "sim_to_rgb";

/// The sampler type, the extension that defines it, and what becomes of the samples.
const SAMPLERS: [(&str, &str, &str); 2] = [
    ("__samplerExternal2DY2YEXT", "GL_EXT_YUV_target", "samples"),
    ("samplerExternalOES", "GL_OES_EGL_image_external_essl3", "clamp(sim_to_rgb# * vec4(samples, 1.0), 0.0, 1.0)"),
];

/// Also returns the names of the external samplers, by their numbers.
pub fn rewrite(source: &str) -> Checked<(String, Vec<String>)> {
    let directive = |extension: &str| format!("#extension {extension} : require");
    let Some(&(kind, extension, result)) =
        SAMPLERS.iter().find(|(_, extension, _)| source.contains(&directive(extension)))
    else {
        return Ok((source.to_owned(), Vec::new()));
    };
    require(profile().yuv_target || extension != SAMPLERS[0].1, "this driver has no GL_EXT_YUV_target")?;
    let (mut rewritten, mut names) = (source.replace(&directive(extension), ""), Vec::new());
    for declaration in source.lines().filter(|line| line.starts_with("uniform") && line.contains(kind)) {
        let (name, number) = (declaration.trim_end_matches(';').rsplit(' ').next().unwrap_or_default(), names.len());
        // The integer must be used, or the compiler would drop it.
        let replacement = format!(
            "uniform highp sampler2D sim_luma#, sim_chroma#; uniform mat4x3 sim_to_rgb#; uniform int {name}; \
             vec4 sim_sample#(vec2 at) {{ at.x += float({name} >> 16); \
             vec3 samples = vec3(texture(sim_luma#, at).r, texture(sim_chroma#, at).rg); return vec4({result}, 1.0); }}"
        );
        rewritten = rewritten.replace(declaration, &replacement.replace('#', &number.to_string()));
        rewritten = rewritten.replace(&format!("texture({name},"), &format!("sim_sample{number}("));
        names.push(name.to_owned());
    }
    require(names.len() <= MAX_SAMPLERS, "more external samplers than are simulated")?;
    Ok((rewritten, names))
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
