fn main() -> Result<(), std::env::VarError> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-link-arg={}", std::env::var("DEP_ZEROPLAY_SIM_LINK_ARG")?);
    // See src/node.rs.
    println!("cargo::rustc-link-arg=-Wl,--wrap=napi_module_register,--wrap=napi_wrap");
    Ok(())
}
