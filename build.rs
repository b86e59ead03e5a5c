//! Generates the Rust types from the schema. `protox` compiles it, so no `protoc` is needed.

use std::path::{Path, PathBuf};
use std::{env, error::Error, fs, io};

use prost::Message;
use tonic_prost_build::{Builder, FileDescriptorSet};

const SCHEMA: &str = "proto/vicecity/v1/vicecity.proto";
/// The schema as it was when `vicecity::v1` was released.
const FROZEN_SCHEMA: &str = "src/wire/frozen_v1.proto";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={SCHEMA}");
    println!("cargo::rerun-if-changed={FROZEN_SCHEMA}");
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    let schema = protox::compile([SCHEMA], ["proto"])?;
    let frozen = protox::compile([FROZEN_SCHEMA], ["src/wire"])?;
    fs::write(out_dir.join("descriptors.bin"), schema.encode_to_vec())?;

    let growing = tonic_prost_build::configure().type_attribute(".", "#[non_exhaustive]");
    // Most results have neither, and each is moved several times on its way out.
    let growing = growing
        .boxed(".vicecity.v1.Route.origin_snap")
        .boxed(".vicecity.v1.Route.destination_snap");
    messages_and_client(growing, &schema, &out_dir.join("proto"))?;
    messages_and_client(tonic_prost_build::configure(), &frozen, &out_dir.join("v1"))?;

    // A server that decodes with prost, for the stand-ins of tests and benchmarks.
    let stock = server_only(&out_dir.join("stock"), "::vicecity::v1")?;
    stock.generate_default_stubs(true).compile_fds(frozen)?;
    Ok(our_server(schema, &out_dir.join("server"))?)
}

fn messages_and_client(
    builder: Builder,
    schema: &FileDescriptorSet,
    out_dir: &Path,
) -> io::Result<()> {
    fs::create_dir_all(out_dir)?;
    let mut json = pbjson_build::Builder::new();
    json.out_dir(out_dir)
        .register_descriptors(&schema.encode_to_vec())?
        .build(&[".vicecity.v1"])?;
    builder.build_server(false).out_dir(out_dir).compile_fds(schema.clone())
}

/// The service's own server, whose handlers get their requests undecoded, and a table of its
/// methods for the guards and the metrics.
fn our_server(mut schema: FileDescriptorSet, out_dir: &Path) -> io::Result<()> {
    const UNDECODED: &str = ".vicecity.v1.Undecoded";
    let mut table = String::new();
    let services = schema.file.iter_mut().flat_map(|file| &mut file.service);
    for method in services.flat_map(|service| &mut service.method) {
        method.input_type = Some(UNDECODED.into());
        let (name, takes_stream) = (method.name(), method.client_streaming());
        table += &format!("Method {{ name: {name:?}, takes_stream: {takes_stream} }},");
    }
    server_only(out_dir, "crate::wire::proto")?
        .extern_path(UNDECODED, "crate::server::call::Undecoded")
        .codec_path("crate::server::call::UndecodedRequests")
        .compile_fds(schema)?;
    fs::write(out_dir.join("methods.rs"), format!("&[{table}]"))
}

/// Settings for a server whose messages are those already generated in the module `messages`.
fn server_only(out_dir: &Path, messages: &str) -> io::Result<Builder> {
    fs::create_dir_all(out_dir)?;
    let builder = tonic_prost_build::configure().build_client(false);
    Ok(builder.extern_path(".vicecity.v1", messages).out_dir(out_dir))
}
