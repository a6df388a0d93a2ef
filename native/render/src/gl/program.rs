//! The shader program for one kind of texture.

use std::rc::Rc;

use glow::HasContext;
use zeroplay_core::Result;
use zeroplay_core::atlas::MAX_BANDS;

use super::context::Context;
use super::object::Object;
use super::unsupported;
use crate::tone::Tone;
use crate::uniforms::Uniforms;

const PICTURE: &str = include_str!("../../../../shaders/picture.glsl");
const ATLAS: &str = include_str!("../../../../shaders/atlas.glsl");
const TONE: &str = include_str!("../../../../shaders/tone.glsl");
const STAGES: &str = include_str!("../../../../shaders/gles.glsl");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Planes,
    /// An external texture that gives raw samples, so that our shader decides the colour.
    ExternalYuv,
    /// An external texture that the driver converts.
    ExternalRgb,
    Overlay,
    /// The subtitles, in bands that are drawn each at its own place.
    Atlas,
}

impl Kind {
    fn directives(self) -> &'static str {
        match self {
            Self::Planes => "#define PLANES",
            Self::ExternalYuv => "#extension GL_EXT_YUV_target : require\n#define EXTERNAL_YUV",
            Self::ExternalRgb => "#extension GL_OES_EGL_image_external_essl3 : require\n#define EXTERNAL_RGB",
            Self::Overlay => "#define OVERLAY",
            Self::Atlas => "#define ATLAS",
        }
    }

    fn vertex_directives(self) -> &'static str {
        if self == Self::Atlas { "#define VERTEX\n#define ATLAS" } else { "#define VERTEX" }
    }
}

pub struct Program {
    pub kind: Kind,
    pub tone: Tone,
    program: Object<glow::Program>,
    constants: Option<glow::UniformLocation>,
    context: Rc<Context>,
}

impl Program {
    pub fn new(context: &Rc<Context>, kind: Kind, tone: Tone) -> Result<Self> {
        let (gl, [curve, gamut, peak, passes_through]) = (&context.gl, tone.constants());
        let constants = format!(
            "const int CURVE = {curve}, GAMUT = {gamut}, PEAK_NITS = {peak};\nconst bool PASSES_THROUGH = bool({passes_through});\n"
        );
        // SAFETY: the context is current, and every object is its own.
        unsafe {
            let program = Object::new(context, |gl| gl.create_program())?;
            for (stage, directives) in
                [(glow::VERTEX_SHADER, kind.vertex_directives()), (glow::FRAGMENT_SHADER, kind.directives())]
            {
                let shader = Object::new(context, |gl| gl.create_shader(stage))?;
                gl.shader_source(
                    *shader,
                    &format!(
                        "#version 300 es\n{directives}\nprecision highp float;\n{constants}{PICTURE}{ATLAS}{TONE}{STAGES}"
                    ),
                );
                gl.compile_shader(*shader);
                if !gl.get_shader_compile_status(*shader) {
                    return Err(unsupported(format!("rejects our shader: {}", gl.get_shader_info_log(*shader))));
                }
                gl.attach_shader(*program, *shader);
            }
            gl.link_program(*program);
            if !gl.get_program_link_status(*program) {
                return Err(unsupported(format!("cannot link our shaders: {}", gl.get_program_info_log(*program))));
            }
            gl.use_program(Some(*program));
            if kind == Kind::Planes {
                gl.uniform_1_i32_slice(gl.get_uniform_location(*program, "planes").as_ref(), &[0, 1, 2]);
            }
            Ok(Self {
                kind,
                tone,
                constants: gl.get_uniform_location(*program, "constants"),
                program,
                context: Rc::clone(context),
            })
        }
    }

    /// Draws one quad or an atlas's bands, from the textures that are bound.
    pub fn draw(&self, uniforms: &Uniforms) {
        let gl = &self.context.gl;
        // SAFETY: the context is current, and the vertex shader reads no arrays.
        unsafe {
            gl.use_program(Some(*self.program));
            gl.uniform_4_f32_slice(self.constants.as_ref(), bytemuck::cast_slice(std::slice::from_ref(uniforms)));
            if matches!(self.kind, Kind::Overlay | Kind::Atlas) {
                gl.enable(glow::BLEND);
                gl.blend_func_separate(glow::ONE, glow::ONE_MINUS_SRC_ALPHA, glow::ZERO, glow::ONE);
            } else {
                gl.disable(glow::BLEND);
            }
            match self.kind {
                Kind::Atlas => gl.draw_arrays_instanced(glow::TRIANGLE_STRIP, 0, 4, MAX_BANDS as i32),
                _ => gl.draw_arrays(glow::TRIANGLE_STRIP, 0, 4),
            }
        }
    }
}
