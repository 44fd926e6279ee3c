fn main() -> std::process::ExitCode {
    breg_cli::run()
}
