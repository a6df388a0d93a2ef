fn main() -> Result<(), std::env::VarError> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-link-arg-bin=zeroplay-sim={}", std::env::var("DEP_ZEROPLAY_SIM_LINK_ARG")?);
    Ok(())
}
