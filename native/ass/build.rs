//! A phone's libass is the app's own, in the folder that `LIBASS_DIR` names. Elsewhere it is the system's.

fn main() {
    println!("cargo::rerun-if-env-changed=LIBASS_DIR");
    if let Ok(folder) = std::env::var("LIBASS_DIR") {
        println!("cargo::rustc-link-search=native={folder}/lib");
    }
}
