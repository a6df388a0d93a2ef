//! Compiles the Vulkan shaders with shaderc: `make shaders`.
//!
//! The SPIR-V is committed, so that building the player or the HAP needs no shader compiler. A test
//! fails when it is out of date.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use shaderc::{CompileOptions, Compiler, EnvVersion, OptimizationLevel, ResolvedInclude, ShaderKind, TargetEnv};

/// Each shader, by its path in the folder. Outside `stages`, the files that end in `.glsl` are only included.
fn shaders() -> impl Iterator<Item = (String, ShaderKind)> {
    let parts = ["", "motion", "stages", "vulkan"];
    let entries = parts.into_iter().flat_map(|part| fs::read_dir(folder().join(part))).flatten().flatten();
    entries.filter_map(|entry| {
        let kind = match entry.path().extension()?.to_str()? {
            "vert" => ShaderKind::Vertex,
            "frag" => ShaderKind::Fragment,
            "glsl" if entry.path().parent()?.ends_with("stages") => ShaderKind::Fragment,
            "comp" => ShaderKind::Compute,
            _ => return None,
        };
        Some((entry.path().strip_prefix(folder()).ok()?.to_str()?.to_owned(), kind))
    })
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shaders")
}

fn binary_path(name: &str) -> PathBuf {
    folder().join(format!("spirv/{name}.spv"))
}

fn compile(name: &str, kind: ShaderKind) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut options = CompileOptions::new()?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_1 as u32);
    options.set_optimization_level(OptimizationLevel::Performance);
    options.set_warnings_as_errors();
    options.set_include_callback(|name, _, _, _| {
        let content = fs::read_to_string(folder().join(name)).map_err(|error| error.to_string())?;
        Ok(ResolvedInclude { resolved_name: name.to_owned(), content })
    });
    // The stages are shared with OpenGL ES, and so have neither a version nor includes of their own.
    let source = if name.starts_with("stages/") {
        format!("#version 450\n#include \"vulkan/stage.glsl\"\n#include \"{name}\"\n")
    } else {
        fs::read_to_string(folder().join(name))?
    };
    let binary = Compiler::new()?.compile_into_spirv(&source, kind, name, "main", Some(&options))?;
    Ok(binary.as_binary_u8().to_vec())
}

fn main() -> Result<(), Box<dyn Error>> {
    for (name, kind) in shaders() {
        fs::write(binary_path(&name), compile(&name, kind)?)?;
    }
    Ok(())
}

#[test]
fn the_committed_spirv_is_up_to_date() {
    assert!(shaders().count() > 0);
    for (name, kind) in shaders() {
        let is_fresh = fs::read(binary_path(&name)).unwrap() == compile(&name, kind).unwrap();
        assert!(is_fresh, "{name} has changed: run `make shaders`");
    }
}
