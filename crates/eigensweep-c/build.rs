//! Gives the shared library the name under which scripts/install-c installs it.

fn main() {
    // A program that was linked to one major version runs with every later library of that version.
    let major = env!("CARGO_PKG_VERSION_MAJOR");
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => println!(
            "cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/libeigensweep.{major}.dylib"
        ),
        Ok("linux" | "freebsd") => {
            println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libeigensweep.so.{major}");
            // The threads of a solve end shortly after it, so `dlclose` must leave their code mapped.
            println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
        }
        _ => {}
    }
    println!("cargo::rerun-if-changed=build.rs");
}
