//! The device's API level.

use crate::audit::{export, profile};

export! {
    fn OH_GetSdkApiVersion() -> i32 {
        Ok(profile().api_level)
    }
}
