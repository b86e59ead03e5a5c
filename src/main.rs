//! The `vicecity` command.

fn main() -> std::process::ExitCode {
    vicecity::main()
}
