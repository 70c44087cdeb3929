//! The `brasp` command.

/// glibc's allocator gives memory back to the system between steps, and faults it in again. That
/// can add half to VPBRQ_SupL's short phases, and does so unevenly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    brasp_bench::main_with(&[])
}
