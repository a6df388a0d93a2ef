//! Copies a picture into another layout, with libswscale.

use std::ffi::c_int;
use std::ptr::{NonNull, null, null_mut};

use ffmpeg_next::ffi;
use ffmpeg_next::format::Pixel;
use ffmpeg_next::software::scaling::Flags;
use zeroplay_core::colour::{Matrix, Range};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_core::{ErrorKind, Result, limits};

use crate::Decoded;

/// The layouts that a device's buffers can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PackedFormat {
    Nv12,
    P010,
    Rgba,
}

/// A mapped buffer. Its planes have one pitch.
pub struct PackedTarget<'a> {
    pub format: PackedFormat,
    pub bytes: &'a mut [u8],
    pub pitch: usize,
    /// Where the plane of chroma pairs begins. RGBA has none.
    pub chroma_offset: usize,
}

#[derive(Clone, Copy, PartialEq)]
struct Conversion {
    from: Pixel,
    to: Pixel,
    size: Size,
    to_size: Size,
    /// How YCbCr becomes RGB. With `None` the samples keep their meaning.
    to_rgb: Option<(Matrix, Range)>,
}

/// It keeps libswscale's context from one picture to the next.
#[derive(Default)]
pub struct Converter(Option<(Conversion, Context)>);

impl Converter {
    /// Returns how many bytes it wrote. `colour` says what YCbCr samples mean, if they are to become RGBA.
    pub fn pack(&mut self, picture: &Decoded, target: PackedTarget, colour: (Matrix, Range)) -> Result<usize> {
        let PackedTarget { format, bytes, pitch, chroma_offset } = target;
        let Size { width, height } = picture.coded_size();
        let (even_width, rows) = (width.next_multiple_of(2) as usize, height as usize);
        let (to, row_bytes, chroma_rows) = match format {
            PackedFormat::Nv12 => (Pixel::NV12, even_width, rows.div_ceil(2)),
            PackedFormat::P010 => (Pixel::P010LE, 2 * even_width, rows.div_ceil(2)),
            PackedFormat::Rgba => (Pixel::RGBA, 4 * width as usize, 0),
        };
        let chroma_offset = if chroma_rows == 0 { pitch.saturating_mul(rows) } else { chroma_offset };
        let end = pitch.saturating_mul(chroma_rows).saturating_add(chroma_offset);
        let fits = pitch >= row_bytes && chroma_offset >= pitch.saturating_mul(rows) && end <= bytes.len();
        let Some(pitch) = c_int::try_from(pitch).ok().filter(|_| fits) else {
            return Err(
                ErrorKind::Graphics.because(format!("the system's buffer does not hold a {width}x{height} picture"))
            );
        };
        let to_rgb = (format == PackedFormat::Rgba && !picture.is_rgb()).then_some(colour);
        let (first, second) = bytes.split_at_mut(chroma_offset);
        let planes = [first.as_mut_ptr(), second.as_mut_ptr(), null_mut()];
        // SAFETY: the planes have just been seen to hold the picture.
        unsafe { self.convert(picture, (to, picture.coded_size()), to_rgb, planes, [pitch, pitch, 0]) }?;
        Ok(row_bytes * (rows + chroma_rows))
    }

    /// The whole coded picture as RGBA, at another size.
    pub(crate) fn resize(&mut self, picture: &Decoded, size: Size, colour: (Matrix, Range)) -> Result<Image> {
        limits::require_picture(size)?;
        let pitch = 4 * size.width as usize;
        let mut rgba = vec![0; pitch * size.height as usize];
        let (planes, to_rgb) = ([rgba.as_mut_ptr(), null_mut(), null_mut()], (!picture.is_rgb()).then_some(colour));
        // SAFETY: the one plane has just been made for this size.
        unsafe { self.convert(picture, (Pixel::RGBA, size), to_rgb, planes, [pitch as c_int, 0, 0]) }?;
        Ok(Image { size, rgba })
    }

    /// Changes the layout of the samples, and not their meaning.
    ///
    /// # Safety
    /// The planes must be writable, and hold a picture of `to` at the coded size with these pitches.
    pub unsafe fn rearrange(
        &mut self,
        picture: &Decoded,
        to: Pixel,
        planes: [*mut u8; 3],
        pitches: [c_int; 3],
    ) -> Result<()> {
        // SAFETY: the caller vouches for the planes.
        unsafe { self.convert(picture, (to, picture.coded_size()), None, planes, pitches) }
    }

    /// # Safety
    /// The planes must be writable, and hold a picture of `to` at `to_size` with these pitches.
    unsafe fn convert(
        &mut self,
        picture: &Decoded,
        (to, to_size): (Pixel, Size),
        to_rgb: Option<(Matrix, Range)>,
        [a, b, c]: [*mut u8; 3],
        [a_pitch, b_pitch, c_pitch]: [c_int; 3],
    ) -> Result<()> {
        let [from, to] = [picture.frame().format(), to].map(without_range);
        let conversion = Conversion { from, to, size: picture.coded_size(), to_size, to_rgb };
        self.0.take_if(|(made_for, _)| *made_for != conversion);
        let (_, context) = match &mut self.0 {
            Some(kept) => kept,
            none => none.insert((conversion, Context::new(conversion)?)),
        };
        let (source, planes, pitches) = (picture.raw(), [a, b, c, null_mut()], [a_pitch, b_pitch, c_pitch, 0]);
        // SAFETY: the context was made for this format and size, and the caller vouches for the planes.
        unsafe {
            ffi::sws_scale(
                context.0.as_ptr(),
                source.data.as_ptr().cast(),
                source.linesize.as_ptr(),
                0,
                source.height,
                planes.as_ptr(),
                pitches.as_ptr(),
            );
        }
        Ok(())
    }
}

/// libswscale would change the levels of JPEG's formats, which have their range in their names.
fn without_range(pixel: Pixel) -> Pixel {
    match pixel {
        Pixel::YUVJ420P => Pixel::YUV420P,
        Pixel::YUVJ422P => Pixel::YUV422P,
        Pixel::YUVJ444P => Pixel::YUV444P,
        Pixel::YUVJ440P => Pixel::YUV440P,
        Pixel::YUVJ411P => Pixel::YUV411P,
        other => other,
    }
}

struct Context(NonNull<ffi::SwsContext>);

// SAFETY: the context belongs to no thread, and `&mut` guards its use.
unsafe impl Send for Context {}

impl Context {
    fn new(Conversion { from, to, size, to_size, to_rgb }: Conversion) -> Result<Self> {
        // The quick way to RGB repeats chroma samples, rounds coarsely, and can write past the end of a row.
        let exact = if to_rgb.is_some() { Flags::ACCURATE_RND | Flags::FULL_CHR_H_INT } else { Flags::empty() };
        let (width, height, flags) = (size.width as c_int, size.height as c_int, (Flags::BILINEAR | exact).bits());
        // SAFETY: the filters and parameters may be null.
        let raw = unsafe {
            ffi::sws_getContext(
                width,
                height,
                from.into(),
                to_size.width as c_int,
                to_size.height as c_int,
                to.into(),
                flags,
                null_mut(),
                null_mut(),
                null(),
            )
        };
        let context = NonNull::new(raw).map(Self);
        let context = context
            .ok_or_else(|| ErrorKind::Unsupported.because(format!("the pixel format {from:?} cannot be shown")))?;
        let matrix = match to_rgb {
            Some((Matrix::Bt709, _)) => ffi::SWS_CS_ITU709,
            Some((Matrix::Bt2020, _)) => ffi::SWS_CS_BT2020,
            Some((Matrix::Smpte240, _)) => ffi::SWS_CS_SMPTE240M,
            Some((Matrix::Fcc, _)) => ffi::SWS_CS_FCC,
            _ => ffi::SWS_CS_DEFAULT,
        };
        let is_full_range = c_int::from(matches!(to_rgb, Some((_, Range::Full))));
        // SAFETY: the context is new and the table static. Equal ranges leave levels to the shader.
        unsafe {
            let table = ffi::sws_getCoefficients(matrix);
            ffi::sws_setColorspaceDetails(
                context.0.as_ptr(),
                table,
                is_full_range,
                table,
                is_full_range,
                0,
                1 << 16,
                1 << 16,
            );
        }
        Ok(context)
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: we own the context.
        unsafe { ffi::sws_freeContext(self.0.as_ptr()) }
    }
}
