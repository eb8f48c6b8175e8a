fn main() -> std::process::ExitCode {
    lightfed::main()
}
