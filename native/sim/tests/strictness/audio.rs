use std::ffi::c_void;
use std::ptr::null_mut;

use ohaudio_sys::audiorenderer::*;
use ohaudio_sys::audiostream_base::*;
use ohaudio_sys::audiostreambuilder::*;
use ohos_media_sys::avcodec_audiocodec::*;
use zeroplay_sim::AudioEvent;

use crate::rig::*;

fn renderer() -> *mut OH_AudioRenderer {
    extern "C" fn write(
        _: *mut OH_AudioRenderer,
        _: *mut c_void,
        _: *mut c_void,
        _: i32,
    ) -> OH_AudioData_Callback_Result {
        OH_AudioData_Callback_Result::AUDIO_DATA_CALLBACK_RESULT_VALID
    }
    let (mut builder, mut renderer) = (null_mut(), null_mut());
    unsafe {
        OH_AudioStreamBuilder_Create(&mut builder, OH_AudioStream_Type::AUDIOSTREAM_TYPE_RENDERER).unwrap();
        OH_AudioStreamBuilder_SetSamplingRate(builder, 48_000).unwrap();
        OH_AudioStreamBuilder_SetChannelCount(builder, 2).unwrap();
        OH_AudioStreamBuilder_SetSampleFormat(builder, OH_AudioStream_SampleFormat::AUDIOSTREAM_SAMPLE_F32LE).unwrap();
        OH_AudioStreamBuilder_SetRendererInfo(builder, OH_AudioStream_Usage::AUDIOSTREAM_USAGE_MOVIE).unwrap();
        OH_AudioStreamBuilder_SetRendererWriteDataCallback(builder, Some(write), null_mut()).unwrap();
        OH_AudioStreamBuilder_GenerateRenderer(builder, &mut renderer).unwrap();
    }
    renderer
}

fn position(renderer: *mut OH_AudioRenderer) -> Option<i64> {
    let mut frame = 0;
    unsafe { OH_AudioRenderer_GetAudioTimestampInfo(renderer, &mut frame, &mut 0) }.ok().map(|()| frame)
}

#[test]
fn a_flush_before_the_first_start_is_caught() {
    let device = boot("api23");
    assert!(unsafe { OH_AudioRenderer_Flush(renderer()) }.is_err());
    assert_caught(&device, "before the first start");
}

#[test]
fn the_position_is_only_there_while_running_and_a_call_stops_the_renderer() {
    let (device, renderer) = (boot("api23"), renderer());
    assert_eq!(position(renderer), None);
    unsafe { OH_AudioRenderer_Start(renderer) }.unwrap();
    assert!(position(renderer).is_some());
    device.cause(AudioEvent::CallBegins);
    assert!(position(renderer).is_none() && unsafe { OH_AudioRenderer_Start(renderer) }.is_err());
}

#[test]
fn an_audio_decoder_has_states_and_indices_too() {
    let device = boot("api20");
    assert!(unsafe { OH_AudioCodec_CreateByMime(c"audio/ac3".as_ptr(), false) }.is_null());
    let codec = unsafe { OH_AudioCodec_CreateByMime(c"audio/flac".as_ptr(), false) };
    unsafe { (OH_AudioCodec_Start(codec), OH_AudioCodec_FreeOutputBuffer(codec, 0)) };
    assert_caught(&device, "not allowed in the Initialized state");
    assert_caught(&device, "a stale output index");
}
