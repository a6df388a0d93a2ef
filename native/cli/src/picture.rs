//! Pictures as PNG files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use zeroplay_core::frame::Image;

use crate::failure::{Failure, Outcome};

pub fn save(image: &Image, path: &Path) -> Outcome {
    let encode = || {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, image.size.width, image.size.height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let rgb: Vec<u8> =
            image.rgba.as_chunks().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&rgb)?;
        writer.finish()?;
        std::fs::write(path, bytes).map_err(png::EncodingError::from)
    };
    encode().map_err(|error| Failure::cannot_write(path, error))
}

/// Numbers and saves presented pictures, until one cannot be written.
pub struct Dump {
    folder: PathBuf,
    next: Arc<Mutex<Outcome<u64>>>,
}

impl Dump {
    pub fn new(folder: &Path) -> Outcome<Self> {
        std::fs::create_dir_all(folder).map_err(|error| Failure::cannot_write(folder, error))?;
        Ok(Self { folder: folder.to_owned(), next: Arc::new(Mutex::new(Ok(0))) })
    }

    pub fn sink(&self) -> Arc<dyn Fn(Image) + Send + Sync> {
        let (folder, next) = (self.folder.clone(), Arc::clone(&self.next));
        Arc::new(move |image| {
            let mut next = next.lock();
            if let Ok(number) = *next {
                *next = save(&image, &folder.join(format!("{number:06}.png"))).map(|()| number + 1);
            }
        })
    }

    pub fn finish(self) -> Outcome {
        std::mem::replace(&mut *self.next.lock(), Ok(0)).map(drop)
    }
}
