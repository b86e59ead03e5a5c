//! Generates the Rust types from the schema. `protox` compiles it, so no `protoc` is needed.

use std::{env, error::Error, fs, path::PathBuf};

use prost::Message;

const SCHEMA: &str = "proto/vicecity/v1/vicecity.proto";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={SCHEMA}");
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    let schema = protox::compile([SCHEMA], ["proto"])?;

    let descriptors = schema.encode_to_vec();
    fs::write(out_dir.join("descriptors.bin"), &descriptors)?;
    pbjson_build::Builder::new().register_descriptors(&descriptors)?.build(&[".vicecity.v1"])?;
    tonic_prost_build::configure().build_server(false).compile_fds(schema.clone())?;

    // tonic's stock server stays out of the library: only benchmarks and tests include it.
    let stock_dir = out_dir.join("stock");
    fs::create_dir_all(&stock_dir)?;
    tonic_prost_build::configure()
        .build_client(false)
        .generate_default_stubs(true)
        .extern_path(".vicecity.v1", "::vicecity::v1")
        .out_dir(stock_dir)
        .compile_fds(schema)?;
    Ok(())
}
