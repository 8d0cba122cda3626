//! Branches, calls, variables and the shape of a launch.

use cuda_emulator::Shape;

use crate::{check, line, module, try_run};

#[test]
fn lanes_leave_a_loop_at_different_times() {
    let body = "mov.u32 %r7, 0; mov.u32 %r0, %i;
        again: setp.eq.u32 %p0, %r0, 0; @%p0 bra done;
        mul.lo.u32 %r1, %r0, %r0; add.u32 %r7, %r7, %r1; sub.u32 %r0, %r0, 1; bra.uni again;
        done:";
    check("", body, line(3, 40), |i| i * (i + 1) * (2 * i + 1) / 6);
}

#[test]
fn a_guarded_write_keeps_the_value_of_the_last_iteration() {
    let body = "mov.u32 %r7, 0; mov.u32 %r0, 0;
        again: setp.ne.u32 %p0, %r0, 0; @!%p0 mov.u32 %r3, %i; add.u32 %r7, %r7, %r3;
        add.u32 %r4, %r0, 1; mov.u32 %r0, %r4; setp.lt.u32 %p1, %r0, 3; @%p1 bra again;";
    check("", body, line(1, 32), |i| 3 * i);
}

#[test]
fn an_indexed_branch_goes_its_own_way_in_each_lane() {
    let body = "rem.u32 %r0, %i, 3; mov.u32 %r7, 0;
        table: .branchtargets one, ten, none;
        brx.idx %r0, table;
        one: add.u32 %r7, %r7, 1; ten: add.u32 %r7, %r7, 10; none:";
    check("", body, line(1, 50), |i| [11, 10, 0][i as usize % 3]);
}

#[test]
fn calls_pass_structs_and_pointers_to_local_memory() {
    let functions = "
        .func (.param .b32 result) larger(.param .align 8 .b8 pair[8]) {
            .reg .b32 %r<2>; .reg .pred %p;
            ld.param.v2.b32 {%r0, %r1}, [pair];
            st.param.b32 [result], %r0; setp.gt.u32 %p, %r0, %r1; @%p ret;
            st.param.b32 [result], %r1; ret;
        }
        .func raise(.param .b64 pointer) {
            .reg .b32 %r0; .reg .b64 %d0;
            ld.param.b64 %d0, [pointer]; ld.u32 %r0, [%d0];
            { .param .align 8 .b8 given[8]; .param .b32 back;
              st.param.v2.b32 [given], {%r0, 20};
              call (back), larger, (given); ld.param.b32 %r0, [back]; }
            st.u32 [%d0], %r0; ret;
        }";
    let body = ".local .align 4 .b8 stack[8];
        st.local.u32 [stack+4], %i; mov.u64 %d0, stack; cvta.local.u64 %d1, %d0; add.u64 %d1, %d1, 4;
        setp.ne.u32 %p0, %i, 3;
        { .param .b64 given; st.param.b64 [given], %d1; @%p0 call raise, (given); }
        ld.local.u32 %r7, [%d0+4];";
    check(functions, body, line(2, 32), |i| if i == 3 { 3 } else { i.max(20) });
}

#[test]
fn globals_hold_their_initial_values_and_addresses() {
    let globals = ".global .align 4 .b8 table[12] = {1, 1, 0, 0, 7};
        .global .align 8 .u64 pointers[2] = {0, generic(table)+4};";
    let body = "ld.global.nc.u64 %d0, [pointers+8]; mad.wide.u32 %d0, %i, 4, %d0;
        ld.u32 %r7, [%d0+-4];";
    check(globals, body, line(1, 3), |i| [257, 7, 0][i as usize]);
}

#[test]
fn every_thread_of_a_three_dimensional_launch_runs_once() {
    let body = "mov.u32 %r0, 0;".to_owned()
        + &["ctaid.z", "ctaid.y", "ctaid.x", "tid.z", "tid.y", "tid.x"]
            .map(|name| {
                format!(
                    "mov.u32 %r1, %n{name}; mov.u32 %r2, %{name}; mad.lo.u32 %r0, %r0, %r1, %r2;"
                )
            })
            .concat()
        + "mad.wide.u32 %d0, %r0, 4, %data; red.add.u32 [%d0], 1;";
    let shape = Shape { grid: [2, 3, 2], block: [5, 3, 4] };
    assert_eq!(try_run(&module("", &body), shape, 720, 0).unwrap(), [1; 720]);
}
