//! The filters, against the same arithmetic on the CPU.

use zeroplay_testkit::{Fixtures, H264, LOSSLESS, Picture, Raw};

use crate::program::{BOTH, DESKTOP, SHADED, SIM, up_to};

const INVERT: &str = "float3 filter(Picture picture, int2 at) { return 255.0f - pixel(picture, at); }";

fn pixel(picture: &Picture, x: i64, y: i64) -> [f64; 3] {
    picture
        .at(x.clamp(0, picture.width as i64 - 1) as usize, y.clamp(0, picture.height as i64 - 1) as usize)
        .map(f64::from)
}

fn sharpen(picture: &Picture, x: i64, y: i64) -> [f64; 3] {
    let brightness = |(across, down)| {
        pixel(picture, x + across, y + down)
            .iter()
            .zip([0.25, 0.625, 0.125])
            .map(|(it, weight)| it * weight)
            .sum::<f64>()
    };
    let (own, around) = (brightness((0, 0)), [(-1, 0), (1, 0), (0, -1), (0, 1)].map(brightness));
    let (least, most) = (around.into_iter().fold(own, f64::min), around.into_iter().fold(own, f64::max));
    let (detail, contrast) = (own - around.iter().sum::<f64>() / 4.0, most - least);
    let sharpened = own + detail.signum() * (detail.abs() - 1.0).max(0.0) * 3.0 / (1.0 + contrast / 128.0);
    pixel(picture, x, y)
        .map(|level| (level + sharpened.clamp(least - 0.15 * contrast, most + 0.15 * contrast) - own).clamp(0.0, 255.0))
}

#[test]
fn the_kernel_agrees_with_a_cpu_reference() {
    let fixtures = Fixtures::default();
    // Bands above, detail below, and a size that no driver leaves without padding.
    fixtures.paint("clip.mp4", Raw { width: 150, height: 90, ..Raw::STILL }, LOSSLESS, |_, x, y| match y {
        ..50 => [60 + x as u16 / 20 * 2, 120, 140],
        _ => [(128.0 + 80.0 * (x as f64 * y as f64 / 90.0).sin()) as u16, 60 + x as u16, 128],
    });
    fixtures.write("same.cl", "float3 filter(Picture picture, int2 at) { return pixel(picture, at); }");
    for program in BOTH {
        let (plain, input) =
            (program.shot(&fixtures, "clip.mp4"), program.shot(&fixtures, "clip.mp4 --filter same.cl"));
        input.assert_matches(1.0, "the input", |x, y| Some(plain.at(x, y).map(f64::from)));
        let filtered = program.shot(&fixtures, "clip.mp4 --filter sharpen");
        filtered.assert_matches(0.501, "sharpen", |x, y| Some(sharpen(&input, x as i64, y as i64)));
        assert!(filtered != input);
    }
}

#[test]
fn debanding_turns_steps_into_a_ramp_and_leaves_detail_without_opencl() {
    let fixtures = Fixtures::default();
    fixtures.paint("bands.mp4", Raw::STILL, LOSSLESS, |_, x, _| [60 + x as u16 / 24 * 3, 128, 128]);
    let steepest = |picture: Picture| {
        let columns: Vec<_> = (0..picture.width)
            .map(|x| (0..picture.height).map(|y| f64::from(picture.at(x, y)[1])).sum::<f64>())
            .collect();
        columns.windows(2).map(|pair| (pair[1] - pair[0]).abs() / picture.height as f64).fold(0.0, f64::max)
    };
    assert!(steepest(SIM.shot(&fixtures, "bands.mp4")) >= 3.0);
    fixtures.paint("detail.mp4", Raw::STILL, LOSSLESS, |_, x, y| [60 + (x * 7 + y * y * 3) as u16 % 11 * 12, 128, 128]);
    for program in SHADED.map(|program| program.under("env OCL_ICD_VENDORS=.")) {
        let steepest = steepest(program.shot(&fixtures, "bands.mp4 --filter deband"));
        assert!(steepest < 1.0, "{program:?}: {steepest}");
        let [plain, debanded] =
            ["off", "deband"].map(|name| program.shot(&fixtures, &format!("detail.mp4 --filter {name}")));
        debanded.assert_matches(1.0, "detail", |x, y| Some(plain.at(x, y).map(f64::from)));
    }
}

#[test]
fn sharpening_undoes_a_blur() {
    let fixtures = Fixtures::default();
    fixtures.ffmpeg(&format!("-f lavfi -i testsrc2=s=320x180,hue=s=0 -frames:v 1 {LOSSLESS} sharp.mp4"));
    fixtures.ffmpeg(&format!("-i sharp.mp4 -vf gblur=sigma=0.8 {LOSSLESS} soft.mp4"));
    let [soft, sharpened] = ["off", "sharpen"]
        .map(|name| SIM.shot(&fixtures, &format!("soft.mp4 --filter {name}")).psnr(&SIM.shot(&fixtures, "sharp.mp4")));
    assert!(sharpened > soft + 2.0, "{soft} dB, and then {sharpened}");
}

#[test]
fn a_users_kernel_gets_every_frame_in_order_through_a_change_of_size() {
    let fixtures = Fixtures::default();
    fixtures.numbered("a.ts", Raw::frames(12), H264);
    fixtures.numbered_from(
        12,
        "b.ts",
        Raw { width: 240, height: 136, ..Raw::frames(12) },
        &format!("{H264} -output_ts_offset 0.56"),
    );
    fixtures.write("clip.ts", [fixtures.read("a.ts"), fixtures.read("b.ts")].concat());
    fixtures.write("invert.cl", INVERT);
    for (program, copies) in [(DESKTOP, false), (SIM, false), (DESKTOP.with("--no-import"), true)] {
        let plain = program.play(&fixtures, "clip.ts --untimed");
        let played = program.play(&fixtures, "clip.ts --untimed --filter invert.cl");
        let numbers: Vec<_> = played.numbers().iter().map(|number| 4_095 - number).collect();
        assert!(
            numbers.is_sorted() && numbers.starts_with(&up_to(8)) && numbers.ends_with(&up_to(24)[12..]),
            "{numbers:?} {:?}",
            plain.numbers()
        );
        assert_eq!((played.stats["filter"].as_str(), played.count("bytes_copied") > 0), (Some("kernel"), copies));
    }
}

#[test]
fn a_filtered_picture_keeps_its_turn_and_its_tone_mapping() {
    let fixtures = Fixtures::default();
    let encoder = format!("{LOSSLESS} -color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc");
    fixtures.paint("clip.mp4", Raw { bits: 10, ..Raw::STILL }, &encoder, |_, x, y| {
        [200 + 3 * x as u16, 450 + y as u16, 512]
    });
    fixtures.set_display_matrix("clip.mp4", [0, 1, -1, 0]);
    fixtures.write("invert.cl", INVERT);
    for program in BOTH {
        let (plain, inverted) =
            (program.shot(&fixtures, "clip.mp4"), program.play(&fixtures, "clip.mp4 --filter invert.cl").pictures);
        inverted[0].assert_matches(2.0, "inverted", |x, y| Some(plain.at(x, y).map(|level| f64::from(255 - level))));
    }
}

#[test]
fn a_kernel_keeps_ten_bits_and_hdr() {
    let fixtures = Fixtures::default();
    let encoder = format!("{LOSSLESS} -color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc");
    fixtures.paint("clip.mp4", Raw { bits: 10, ..Raw::STILL }, &encoder, |_, x, _| [400 + x as u16 / 8, 512, 512]);
    // It spreads the four steps that lie between two levels of 8 bits.
    let stretch = "float3 filter(Picture picture, int2 at) { return (pixel(picture, at) - 96.0f) * 32.0f; }";
    fixtures.write("stretch.cl", stretch);
    let played = SIM.play(&fixtures, "clip.mp4 --untimed --profile phone --filter stretch.cl");
    assert_eq!((&played.stats["hdr_output"], &played.stats["filter"]), (&true.into(), &"kernel".into()));
    let steps: Vec<_> = (0..15).map(|step| played.pictures[0].at(8 * step + 4, 30)[1]).collect();
    assert!(steps.is_sorted_by(|lower, higher| lower + 4 < *higher), "{steps:?}");
}

#[test]
fn a_kernel_that_does_not_build_shows_the_compilers_log() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(5), H264);
    fixtures.write("bad.cl", "float3 filter(Picture picture, int2 at) {\n    return no_such_thing;\n}\nconstant int x __attribute__((unavailable(\"\x1b[2J\"))) = 0;\nint y(void) { return x; }");
    for call in ["clip.mp4 --headless", "shot clip.mp4 -o shot.png"] {
        let ended = DESKTOP.run(&fixtures, &format!("{call} --filter bad.cl"));
        let has_all = ["bad.cl: the kernel does not build", "filter:2:", "no_such_thing"]
            .iter()
            .all(|words| ended.stderr.contains(words));
        assert!(ended.status == Some(1) && has_all && !ended.stderr.contains('\x1b'), "{}", ended.stderr);
    }
    fixtures.write("huge.cl", vec![b' '; (1 << 20) + 1]);
    DESKTOP.refuse(&fixtures, "clip.mp4 --headless --filter huge.cl", 1, &["huge.cl", "1 MB"]);
    DESKTOP.refuse(&fixtures, "clip.mp4 --headless --filter missing.cl", 1, &["missing.cl"]);
    assert_eq!(DESKTOP.run(&fixtures, "clip.mp4 --headless --filter sharpn").status, Some(2));
}

#[test]
fn without_opencl_the_player_works_as_before_and_says_why() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(8), H264);
    for (program, reason) in [
        (DESKTOP.under("env OCL_ICD_VENDORS=."), "OpenCL has no device"),
        (SIM.with(r#"--profile {"opencl":false}"#), "OpenCL is not installed"),
        (SIM.with(r#"--profile {"opencl_import":false}"#), "lacks cl_arm_import_memory_dma_buf"),
    ] {
        let played = program.play(&fixtures, "clip.mp4 --untimed --filter sharpen");
        assert_eq!((played.numbers(), played.stats["filter"].as_str()), (up_to(8), Some("off")));
        assert!(
            played.stderr.contains(reason) && program.succeed(&fixtures, "doctor").stdout.contains(reason),
            "{}",
            played.stderr
        );
    }
}

#[test]
fn a_filter_that_fails_is_given_up_and_no_frame_is_lost() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(8), H264);
    for call in [
        "OH_NativeBuffer_Alloc",
        "OH_NativeWindow_GetBufferHandleFromNative",
        "clImportMemoryARM",
        "clSetKernelArg",
        "clEnqueueNDRangeKernel",
    ] {
        let profile = format!(r#"{{"faults": [{{"call": "{call}", "code": -5, "after": 3}}]}}"#);
        let played = SIM.play(&fixtures, &format!("clip.mp4 --untimed --filter sharpen --profile '{profile}'"));
        assert_eq!(
            (played.numbers(), played.stderr.matches("playing without the filter").count()),
            (up_to(8), 1),
            "{call}"
        );
    }
}

#[test]
fn the_last_step_of_a_script_is_answered_before_the_program_ends() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::STILL, H264);
    for script in ["wait 0.5; filter sharpen", "pause; filter sharpen; quit"] {
        let played = DESKTOP.play(&fixtures, &format!("clip.mp4 --untimed --renderer gl --script '{script}'"));
        assert!(played.stderr.contains("needs the Vulkan path"), "{script}: {}", played.stderr);
    }
}

#[test]
fn a_kernel_that_never_ends_is_left_behind() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(3), H264);
    fixtures.write("stuck.cl", "float3 filter(Picture picture, int2 at) { while (((volatile global const uchar *)picture.pixels)[3]) {} return 0.0f; }");
    let played = DESKTOP
        .under("env POCL_MAX_PTHREAD_COUNT=1")
        .play(&fixtures, "clip.mp4 --untimed --filter stuck.cl --script 'filter sharpen'");
    assert!(
        played.numbers() == up_to(3)
            && ["does not end", "has never ended"].iter().all(|words| played.stderr.contains(words)),
        "{}",
        played.stderr
    );
}
