use ohos_media_sys::avbuffer::*;
use ohos_media_sys::avcodec_base::*;
use ohos_media_sys::avdemuxer::*;
use ohos_media_sys::avformat::*;
use ohos_media_sys::avsource::*;

use crate::rig::*;

#[test]
fn a_key_frame_is_annex_b_with_both_flags_and_comes_in_pieces_if_it_must() {
    let (_device, source) = (boot("api23"), Source::numbered());
    let buffer = unsafe { OH_AVBuffer_Create(16) };
    let first = source.read_into(buffer);
    assert_eq!((first.flags, first.size), (2 | 4 | 8, 16));
    assert_eq!(unsafe { std::slice::from_raw_parts(OH_AVBuffer_GetAddr(buffer), 5) }, [0, 0, 0, 1, 0x67]);
    let last = (0..1_000).map(|_| source.read_into(buffer)).find(|piece| piece.size < 16).unwrap();
    assert_eq!((last.flags, last.pts), (first.flags, first.pts));
}

#[test]
fn a_seek_past_the_end_fails() {
    let (_device, source) = (boot("api23"), Source::numbered());
    let seek =
        |millis| unsafe { OH_AVDemuxer_SeekToTime(source.demuxer, millis, OH_AVSeekMode::SEEK_MODE_PREVIOUS_SYNC) }.0;
    assert_eq!([seek(1_000), seek(1_000_000)], [0, 3]);
}

#[test]
fn closing_the_borrowed_fd_is_caught() {
    let (device, mut source) = (boot("api23"), Source::numbered());
    source.file = None;
    source.read_into(unsafe { OH_AVBuffer_Create(1 << 20) });
    assert_caught(&device, "fd has been closed");
}

#[test]
fn destroying_a_source_before_its_demuxer_is_caught() {
    let (device, source) = (boot("api23"), Source::numbered());
    unsafe { OH_AVSource_Destroy(source.source) };
    assert_caught(&device, "still has a demuxer");
}

#[test]
fn a_double_destroy_and_a_leak_are_caught() {
    let device = boot("api23");
    unsafe {
        let (twice, _never) = (OH_AVFormat_Create(), OH_AVBuffer_Create(1));
        OH_AVFormat_Destroy(twice);
        OH_AVFormat_Destroy(twice);
    }
    assert_eq!(
        device.shut_down().findings(),
        ["misuse: OH_AVFormat_Destroy: not a live OH_AVFormat", "leak: OH_AVBuffer"]
    );
}

#[test]
fn a_key_newer_than_the_device_cannot_be_loaded() {
    for (profile, exists) in [("api20", false), ("api23", true)] {
        let _device = boot(profile);
        let library = unsafe { libloading::Library::new("libnative_media_codecbase.so") }.unwrap();
        assert_eq!(unsafe { library.get::<*const u8>(b"OH_MD_KEY_VIDEO_TRANSFORM_TYPE") }.is_ok(), exists);
    }
}
