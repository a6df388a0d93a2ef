//! Off the device there are no NDK libraries, yet the binding crates name them to the linker. Empty
//! archives under those names let a host program link, with the symbols coming from elsewhere.

use std::path::PathBuf;
use std::{env, fs, io};

const NDK_LIBRARIES: &str = "
    EGL GLESv3 ace_ndk.z avimage_generator avmetadata_extractor avplayer avrecorder avtranscoder
    deviceinfo_ndk.z hilog_ndk.z hitrace_ndk.z lowpower_avsink native_avscreen_capture native_buffer native_fence
    native_image native_media_acodec native_media_adec native_media_aenc native_media_avcencinfo
    native_media_avdemuxer native_media_avmuxer native_media_avsource native_media_codecbase
    native_media_core native_media_vdec native_media_venc native_vsync native_window ohaudio";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|target| target == "ohos") {
        return Ok(());
    }
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    for name in NDK_LIBRARIES.split_whitespace() {
        fs::write(folder.join(format!("lib{name}.a")), "!<arch>\n")?;
    }
    println!("cargo::rustc-link-search=native={}", folder.display());
    Ok(())
}
