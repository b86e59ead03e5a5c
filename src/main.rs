//! The `vicecity` command.

// Under the soak, glibc's allocator answers half as many cases and its memory creeps up.
// Huge pages are off in `Cargo.toml`, as they double the memory of `solve`.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    vicecity::main()
}
