fn main() -> std::process::ExitCode {
    ante_exchange::commands::main()
}
