//! Lets the tests that read public data be reported as skipped where there is none.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(test_data)");
    println!("cargo::rerun-if-env-changed=UNPRESCALE_TEST_DATA");
    if std::env::var_os("UNPRESCALE_TEST_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=test_data");
    }
}
