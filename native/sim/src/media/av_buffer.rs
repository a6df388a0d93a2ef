//! `OH_AVBuffer`.

use parking_lot::Mutex;

use super::OK;
use super::format::{Format, Value};
use super::keys::OH_MD_KEY_DECODING_TIMESTAMP;
use crate::audit::{export, given, require};
use crate::handles::{self, Handle, Object};

/// `OH_AVCodecBufferAttr`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Attributes {
    pub pts: i64,
    pub size: i32,
    pub offset: i32,
    pub flags: u32,
}

pub struct AvBuffer {
    /// Empty for a decoder's output, whose pixels are in the surface.
    pub memory: Mutex<Vec<u8>>,
    pub attributes: Mutex<Attributes>,
    pub decoding_time: Mutex<Option<i64>>,
}

impl Object for AvBuffer {
    const KIND: &str = "OH_AVBuffer";
}

impl AvBuffer {
    pub fn new(memory: Vec<u8>, attributes: Attributes) -> Self {
        Self { memory: Mutex::new(memory), attributes: Mutex::new(attributes), decoding_time: Mutex::default() }
    }
}

export! {
    fn OH_AVBuffer_Create(capacity: i32) -> Handle {
        require(capacity > 0, "a capacity that is not positive")?;
        Ok(handles::create::<AvBuffer>(AvBuffer::new(vec![0; capacity as usize], Attributes::default())))
    }

    fn OH_AVBuffer_Destroy(buffer: Handle) -> i32 {
        handles::release::<AvBuffer>(buffer).map(|_| OK)
    }

    fn OH_AVBuffer_GetAddr(buffer: Handle) -> *mut u8 {
        let buffer = handles::get::<AvBuffer>(buffer)?;
        let mut memory = buffer.memory.lock();
        Ok(if memory.is_empty() { std::ptr::null_mut() } else { memory.as_mut_ptr() })
    }

    fn OH_AVBuffer_GetCapacity(buffer: Handle) -> i32 {
        Ok(handles::get::<AvBuffer>(buffer)?.memory.lock().len() as i32)
    }

    fn OH_AVBuffer_GetParameter(buffer: Handle) -> Handle {
        let (time, format) = (*handles::get::<AvBuffer>(buffer)?.decoding_time.lock(), Format::default());
        time.into_iter().for_each(|micros| format.set(&OH_MD_KEY_DECODING_TIMESTAMP, Value::Long(micros)));
        Ok(handles::create::<Format>(format))
    }

    fn OH_AVBuffer_GetBufferAttr(buffer: Handle, out: Option<&mut Attributes>) -> i32 {
        *given(out)? = *handles::get::<AvBuffer>(buffer)?.attributes.lock();
        Ok(OK)
    }

    fn OH_AVBuffer_SetBufferAttr(buffer: Handle, attributes: Option<&Attributes>) -> i32 {
        let (buffer, &attributes) = (handles::get::<AvBuffer>(buffer)?, given(attributes)?);
        let end = i64::from(attributes.offset) + i64::from(attributes.size);
        let fits = attributes.offset >= 0 && attributes.size >= 0 && end <= buffer.memory.lock().len() as i64;
        require(fits, "a size or offset outside the buffer")?;
        *buffer.attributes.lock() = attributes;
        Ok(OK)
    }
}
