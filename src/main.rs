/// A call makes many small, short-lived allocations, and this allocator is quicker at those than the C library's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lightfed::main()
}
