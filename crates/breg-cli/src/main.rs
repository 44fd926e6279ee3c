fn main() -> std::process::ExitCode {
    breg_cli::run(std::env::args_os()).into()
}
