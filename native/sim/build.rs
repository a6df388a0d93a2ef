fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // See src/loader.rs. A dependent's build script gets this as DEP_ZEROPLAY_SIM_LINK_ARG.
    let wraps = "-Wl,--wrap=dlopen,--wrap=dlsym,--wrap=dlclose";
    println!("cargo::rustc-link-arg={wraps}");
    println!("cargo::metadata=link_arg={wraps}");
}
