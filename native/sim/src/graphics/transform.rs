//! `OH_NativeBuffer_TransformType`, by the display matrix that each value stands for.

use zeroplay_core::geometry::Orientation;

use crate::audit::{Checked, misuse};

const MATRICES: [[i8; 4]; 8] = [
    [1, 0, 0, 1],
    [0, -1, 1, 0],
    [-1, 0, 0, -1],
    [0, 1, -1, 0],
    [-1, 0, 0, 1],
    [1, 0, 0, -1],
    [0, 1, 1, 0],
    [0, -1, -1, 0],
];

pub fn orientation_of(code: i32) -> Checked<Orientation> {
    match usize::try_from(code).ok().and_then(|code| MATRICES.get(code)) {
        Some(matrix) => Ok(Orientation::from_display_matrix(matrix.map(f64::from))),
        None => misuse("a transform that is not simulated"),
    }
}

pub fn code_of(orientation: Orientation) -> i32 {
    (0..MATRICES.len() as i32).find(|&code| orientation_of(code).is_ok_and(|it| it == orientation)).unwrap_or(0)
}

pub fn matrix_of(orientation: Orientation) -> [f32; 4] {
    MATRICES[code_of(orientation) as usize].map(f32::from)
}
