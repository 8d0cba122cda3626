//! Everything that the emulator promises to catch.

use cuda_emulator::{Cause, Device, Shape};

use crate::{check_fault, line, module, try_run};

#[test]
fn unknown_code_is_refused_even_if_never_reached() {
    for (body, words) in [
        ("ret; frobnicate.u32 %r0, %r1;", "line 11: unknown instruction `frobnicate.u32`"),
        ("add.sat.s32 %r0, %r1, %r2;", "add.sat.s32"),
        ("mul.f32 %r0, %r1, %r2;", "mul.f32"),
        ("add.u32 %r0, %r1;", "add.u32"),
        ("ld.mystery.u32 %r0, [%data];", "ld.mystery.u32"),
        ("mov.u32 %r8, 1;", "`%r8` is not declared"),
        ("bra nowhere;", "`nowhere` is not declared"),
        ("call test, (data);", "recursive"),
        ("mov.u32 %r0 1;", "line 11: expected `,`"),
    ] {
        check_fault(body, line(1, 1), Cause::InvalidPtx, words);
    }
}

#[test]
fn accesses_stay_inside_their_memory() {
    check_fault("st.u32 [%mine], 1;", line(1, 65), Cause::OutOfBounds, "warp 2: line 11: lane 0");
    for body in [
        "ld.u32 %r0, [%data+-4];",
        "atom.add.u32 %r0, [%data+256], 1;",
        "mov.u64 %d0, 0; ld.u32 %r0, [%d0];",
        ".shared .b32 word; st.shared.u32 [word+4], 1;",
        ".local .b32 word; st.local.u32 [word+4], 1;",
        "ld.param.u32 %r0, [data+8];",
    ] {
        check_fault(body, line(1, 1), Cause::OutOfBounds, "out-of-bounds");
    }
    check_fault("ld.shared.u32 %r0, [%data];", line(1, 1), Cause::OutOfBounds, "state space");
}

#[test]
fn accesses_are_aligned_to_their_whole_size() {
    for body in ["ld.u32 %r0, [%data+2];", "st.v4.u32 [%data+8], {1, 2, 3, 4};"] {
        check_fault(body, line(1, 1), Cause::Misaligned, "misaligned");
    }
}

#[test]
fn unwritten_memory_cannot_be_read() {
    let half_written = ".shared .b32 word; st.shared.u16 [word], 1; ld.shared.u32 %r0, [word];";
    check_fault(half_written, line(1, 1), Cause::Unwritten, "unwritten");

    let mut device = Device::new(64, 0);
    let data = device.allocate(8).unwrap();
    device.upload(data, &[0; 4]).unwrap();
    let module = device.load(&module("", "ld.u32 %r0, [%mine];")).unwrap();
    let kernel = device.kernel(module, "test").unwrap();
    let mut cause = |threads| {
        device
            .launch(kernel, line(1, threads), &[&data.to_le_bytes()])
            .err()
            .map(|fault| fault.cause)
    };
    assert_eq!([cause(1), cause(2)], [None, Some(Cause::Unwritten)]);
    assert_eq!(device.download(data, 8).unwrap_err().cause, Cause::Unwritten);
}

#[test]
fn memory_is_finite_and_dead_once_freed() {
    let mut device = Device::new(100, 0);
    let first = device.allocate(60).unwrap();
    assert_eq!(device.allocate(60).unwrap_err().cause, Cause::OutOfMemory);
    device.free(first).unwrap();
    device.allocate(60).unwrap();
    assert_eq!(device.upload(first, &[0]).unwrap_err().cause, Cause::OutOfBounds);
    assert_eq!(device.free(first).unwrap_err().cause, Cause::OutOfBounds);
}

#[test]
fn every_named_thread_must_take_part() {
    let diverge = |rest: &str, threads, words| {
        let body = format!("setp.eq.u32 %p0, %i, 4; {rest}");
        check_fault(&body, line(1, threads), Cause::Divergence, words);
    };
    diverge("@%p0 ret; shfl.sync.idx.b32 %r0, %i, 0, 31, -1;", 32, "lanes 0x00000010 never reach");
    diverge("bar.warp.sync -1;", 31, "lanes 0x80000000 never reach");
    diverge("@%p0 bar.warp.sync -1; vote.sync.any.pred %p1, %p0, -1;", 32, "never reach");
    diverge("bar.warp.sync 1;", 2, "lane 1 is not in its mask");
    diverge("shfl.sync.idx.b32 %r0, %i, 9, 31, 3;", 2, "reads lane 9");
    diverge("@%p0 ret; bar.sync 0;", 64, "lanes 0x00000010 of warp 0 never reach the barrier");
}

#[test]
fn launches_respect_the_limits() {
    let tall = Shape { grid: [1, 65536, 1], block: [1; 3] };
    let deep = Shape { grid: [1; 3], block: [1, 1, 65] };
    let wide = Shape { grid: [1; 3], block: [64, 32, 1] };
    for shape in [line(0, 1), line(1, 0), line(1, 1025), line(1 << 31, 1), tall, deep, wide] {
        check_fault("", shape, Cause::Limits, "limits");
    }
    check_fault(".shared .b8 tile[49153];", line(1, 1), Cause::Limits, "shared memory");
    assert!(try_run(&module("", ".shared .b8 tile[49152];"), line(1, 1024), 1, 0).is_ok());
}

#[test]
fn traps_and_endless_loops_end_the_launch() {
    check_fault("setp.eq.u32 %p0, %i, 70; @%p0 trap;", line(3, 32), Cause::Trap, "block 2");
    check_fault("again: bra again;", line(1, 1), Cause::Timeout, "still running");
}
