//! A shader program that draws one step of a plan, or one overlay.

use std::fmt::Write;
use std::rc::Rc;

use glow::HasContext;
use zeroplay_core::Result;

use super::context::Context;
use super::object::Object;
use super::unsupported;
use crate::chain::{Shader, Turn};
use crate::overlay::Placement;

/// The texture units of a step's first input, its second, and its side image. An input can take three.
pub const UNITS: [u32; 3] = [0, 3, 6];
/// The binding points of the uniform blocks.
pub const STEP_BLOCK: u32 = 0;
pub const COLOUR_BLOCK: u32 = 1;

const STEP_VERTEX: &str = concat!(glsl!("shared/quad"), glsl!("shared/step"), glsl!("shared/step_vertex"));
const BEFORE_STAGE: &str = concat!(
    glsl!("gles/inputs"),
    glsl!("shared/step"),
    glsl!("shared/light"),
    glsl!("shared/sampling"),
    glsl!("shared/colour")
);
const OVERLAY_VERTEX: &str =
    concat!("#define VERTEX\nuniform vec4 overlay[8];\n", glsl!("shared/quad"), glsl!("shared/overlay"));
const OVERLAY_FRAGMENT: &str = concat!("uniform sampler2D image;\n", glsl!("shared/light"), glsl!("shared/overlay"));

/// What a texture is to a shader.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Planes,
    /// An external texture that gives raw samples, so that our shader decides the colour.
    ExternalYuv,
    /// An external texture that the driver converts.
    ExternalRgb,
    /// One of the renderer's own.
    Plain,
}

impl Kind {
    fn directives(self) -> &'static str {
        match self {
            Self::Planes => "#define PLANES",
            Self::ExternalYuv => "#extension GL_EXT_YUV_target : require\n#define EXTERNAL_YUV",
            Self::ExternalRgb => "#extension GL_OES_EGL_image_external_essl3 : require\n#define EXTERNAL_RGB",
            Self::Plain => "",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Step(Shader, Kind),
    Overlay { is_output_pq: bool },
}

impl Purpose {
    /// Those of the vertex shader and of the fragment shader.
    fn sources(self) -> [String; 2] {
        let whole = |directives: &str, constants: &[u32], code: &[&str]| {
            let mut source = format!("#version 300 es\n{directives}\n{}", glsl!("gles/dialect"));
            for ((kind, name), value) in Shader::CONSTANTS.into_iter().zip(constants) {
                let _ = writeln!(source, "const {kind} {name} = {kind}({value});");
            }
            source + &code.concat()
        };
        match self {
            Self::Step(shader, kind) => [
                whole("", &[], &[STEP_VERTEX]),
                whole(kind.directives(), &shader.constants(), &[BEFORE_STAGE, shader.stage.glsl()]),
            ],
            Self::Overlay { is_output_pq } => {
                [whole("", &[], &[OVERLAY_VERTEX]), whole("", &[is_output_pq.into()], &[OVERLAY_FRAGMENT])]
            }
        }
    }
}

pub struct Program {
    pub purpose: Purpose,
    program: Object<glow::Program>,
    overlay_rows: Option<glow::UniformLocation>,
    context: Rc<Context>,
}

impl Program {
    pub fn new(context: &Rc<Context>, purpose: Purpose) -> Result<Self> {
        let gl = &context.gl;
        // SAFETY: the context is current, and every object is its own.
        unsafe {
            let program = Object::new(context, |gl| gl.create_program())?;
            for (stage, source) in [glow::VERTEX_SHADER, glow::FRAGMENT_SHADER].into_iter().zip(purpose.sources()) {
                let shader = Object::new(context, |gl| gl.create_shader(stage))?;
                gl.shader_source(*shader, &source);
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
            let overlay_rows = gl.get_uniform_location(*program, "overlay");
            let program = Self { purpose, program, overlay_rows, context: Rc::clone(context) };
            if let Purpose::Step(_, kind) = purpose {
                program.connect_inputs(kind);
            }
            Ok(program)
        }
    }

    /// The compiler drops what a stage does not read, so any of these may be missing.
    fn connect_inputs(&self, kind: Kind) {
        let (gl, program) = (&self.context.gl, *self.program);
        let planes = if kind == Kind::Planes { &["[0]", "[1]", "[2]"][..] } else { &[""] };
        // SAFETY: the context is current, and the program is its own.
        unsafe {
            gl.use_program(Some(program));
            for (name, first_unit, planes) in
                [("first", UNITS[0], planes), ("second", UNITS[1], planes), ("side", UNITS[2], &[""])]
            {
                for (unit, plane) in (first_unit..).zip(planes) {
                    gl.uniform_1_i32(gl.get_uniform_location(program, &format!("{name}{plane}")).as_ref(), unit as i32);
                }
            }
            for (name, binding) in [("Step", STEP_BLOCK), ("Colour", COLOUR_BLOCK)] {
                if let Some(block) = gl.get_uniform_block_index(program, name) {
                    gl.uniform_block_binding(program, block, binding);
                }
            }
        }
    }

    /// From the textures and the uniform blocks that are bound.
    pub fn draw_step(&self) {
        let gl = &self.context.gl;
        // SAFETY: the context is current, and the vertex shader reads no arrays.
        unsafe {
            gl.use_program(Some(*self.program));
            gl.disable(glow::BLEND);
            gl.draw_arrays(glow::TRIANGLE_STRIP, 0, 4);
        }
    }

    /// From the texture in the first unit.
    pub fn draw_overlay(&self, placement: &Placement) {
        let gl = &self.context.gl;
        // SAFETY: as above.
        unsafe {
            gl.use_program(Some(*self.program));
            gl.uniform_4_f32_slice(self.overlay_rows.as_ref(), placement.rows(Turn::Flipped).as_flattened());
            gl.enable(glow::BLEND);
            gl.blend_func_separate(glow::ONE, glow::ONE_MINUS_SRC_ALPHA, glow::ZERO, glow::ONE);
            gl.draw_arrays_instanced(glow::TRIANGLE_STRIP, 0, 4, placement.band_count as i32);
        }
    }
}
