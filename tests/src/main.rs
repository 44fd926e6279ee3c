//! The `breg` command again, since cargo gives a package's tests its own binaries alone.

fn main() -> std::process::ExitCode {
    breg_cli::run(std::env::args_os()).into()
}
