//! The shaders that a pass can have. Each different value is one program to compile.

/// Declares the stages by their files in shaders/stages.
macro_rules! stages {
    ($($stage:ident => $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Stage {
            $($stage,)*
        }

        impl Stage {
            pub fn glsl(self) -> &'static str {
                match self {
                    $(Self::$stage => glsl!(concat!("stages/", $name)),)*
                }
            }

            pub fn spirv(self) -> &'static [u8] {
                match self {
                    $(Self::$stage => spirv!(concat!("stages/", $name, ".glsl")),)*
                }
            }
        }
    };
}

stages! {
    Deinterlace => "deinterlace",
    Chroma => "chroma",
    Blend => "blend",
    Motion => "motion",
    Deband => "deband",
    Peak => "peak",
    Bilinear => "bilinear",
    Cubic => "cubic",
    Resample => "resample",
    Edges => "edges",
}

/// Nothing that changes from scene to scene or with the window's size is part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shader {
    pub stage: Stage,
    /// Each stage's file says what it means there.
    pub variant: u32,
    /// Whether one filtered fetch may stand for two samples.
    pub pairs_taps: bool,
    pub is_subsampled: bool,
    /// Whether the sampler takes chroma to be elsewhere than the stream has it.
    pub shifts_chroma: bool,
    pub conversion: Conversion,
}

/// What shaders/shared/colour.glsl does. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conversion {
    pub curve: Curve,
    pub is_output_pq: bool,
    pub reshapes: bool,
    pub is_peak_measured: bool,
    pub dithers: bool,
}

/// The way from the signal to light, where light is needed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Curve {
    #[default]
    AsItIs,
    Bt1886,
    Srgb,
    Pq,
    Hlg,
}

impl Shader {
    /// The type and the name of each of [`Self::constants`]. In Vulkan their ids count from 1.
    pub const CONSTANTS: [(&str, &str); 9] = [
        ("bool", "IS_OUTPUT_PQ"),
        ("int", "VARIANT"),
        ("bool", "PAIRS_TAPS"),
        ("bool", "IS_SUBSAMPLED"),
        ("bool", "SHIFTS_CHROMA"),
        ("int", "CURVE"),
        ("bool", "RESHAPES"),
        ("bool", "IS_PEAK_MEASURED"),
        ("bool", "DITHERS"),
    ];

    pub fn constants(&self) -> [u32; 9] {
        let Conversion { curve, is_output_pq, reshapes, is_peak_measured, dithers } = self.conversion;
        [
            is_output_pq.into(),
            self.variant,
            self.pairs_taps.into(),
            self.is_subsampled.into(),
            self.shifts_chroma.into(),
            curve as u32,
            reshapes.into(),
            is_peak_measured.into(),
            dithers.into(),
        ]
    }
}
