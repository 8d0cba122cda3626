//! Shuffles, votes, barriers and atomics, and the races that the schedule must bring out.

use std::collections::HashSet;

use crate::{check, line, module, try_run};

#[test]
fn shuffles_read_the_right_lanes() {
    let shuffle = |operation: &str, expected: fn(u32) -> u32| {
        check("", &format!("shfl.sync.{operation}, -1;"), line(1, 64), expected);
    };
    shuffle("idx.b32 %r7, %i, 37, 31", |i| i / 32 * 32 + 5);
    shuffle("idx.b32 %r7, %i, 2, 0x181F", |i| i / 8 * 8 + 2);
    shuffle("bfly.b32 %r7, %i, 9, 31", |i| i ^ 9);
    shuffle("up.b32 %r7, %i, 3, 0", |i| if i % 32 < 3 { i } else { i - 3 });
    shuffle("down.b32 %r7, %i, 3, 0x101F", |i| if i % 16 > 12 { i } else { i + 3 });
    let in_range = "shfl.sync.down.b32 %r0|%p0, %i, 30, 31, -1; selp.u32 %r7, 1, 0, %p0;";
    check("", in_range, line(1, 32), |i| (i < 2).into());
}

#[test]
fn lanes_meet_from_both_sides_of_a_branch() {
    let body = "setp.lt.u32 %p0, %i, 10; @%p0 bra other;
        shfl.sync.bfly.b32 %r7, %i, 31, 31, -1; bra done;
        other: add.u32 %r0, %i, 100; shfl.sync.bfly.b32 %r7, %r0, 31, 31, -1; done:";
    check("", body, line(1, 32), |i| 31 - i + if i > 21 { 100 } else { 0 });
}

#[test]
fn votes_count_only_their_members() {
    let halves = "setp.lt.u32 %p0, %i, 16; selp.b32 %r0, 0xFFFF, 0xFFFF0000, %p0;
        setp.lt.u32 %p1, %i, 18;";
    let vote =
        |operation: &str, low: u32, high: u32| {
            check("", &format!("{halves} {operation}"), line(1, 32), |i| {
                if i < 16 { low } else { high }
            });
        };
    vote("vote.sync.ballot.b32 %r7, %p1, %r0;", 0xFFFF, 0x3_0000);
    vote("vote.sync.all.pred %p2, %p1, %r0; selp.u32 %r7, 1, 0, %p2;", 1, 0);
    vote("vote.sync.any.pred %p2, !%p1, %r0; selp.u32 %r7, 1, 0, %p2;", 0, 1);
    let matching = "shr.u32 %r0, %i, 2; match.any.sync.b32 %r7, %r0, -1;";
    check("", matching, line(1, 32), |i| 15 << (i / 4 * 4));
}

/// Each thread reads the shared word of thread `tid ^ partner`, after `between`.
fn exchange(partner: u32, between: &str) -> String {
    format!(
        ".shared .align 4 .b8 tile[512]; mov.u32 %r0, %tid.x; cvta.shared.u64 %d0, tile;
        mad.wide.u32 %d1, %r0, 4, %d0; st.u32 [%d1], %i; {between}
        xor.b32 %r0, %r0, {partner}; mov.u64 %d0, tile; mad.wide.u32 %d1, %r0, 4, %d0;
        ld.shared.u32 %r7, [%d1];"
    )
}

#[test]
fn barriers_order_shared_memory() {
    check("", &exchange(127, "bar.sync 0;"), line(5, 128), |i| i ^ 127);
    check("", &exchange(1, "bar.warp.sync -1;"), line(5, 128), |i| i ^ 1);
    check("", "setp.lt.u32 %p0, %i, 50; bar.red.popc.u32 %r7, 0, %p0;", line(2, 40), |i| {
        if i < 40 { 40 } else { 10 }
    });
}

#[test]
fn a_missing_barrier_shows_even_within_a_warp() {
    for partner in [127, 1] {
        let ptx = module("", &exchange(partner, ""));
        assert!((0..20).any(|seed| try_run(&ptx, line(8, 128), 1, seed).is_err()));
    }
}

#[test]
fn atomics_lose_no_update() {
    let body = "atom.add.u32 %r0, [%data], %i; sub.s32 %r1, 5, %i;
        atom.global.min.s32 %r0, [%data+4], %r1; red.relaxed.gpu.max.u32 [%data+8], %i;
        red.add.f32 [%data+12], 0f3F800000;";
    let words = try_run(&module("", body), line(4, 50), 4, 1).unwrap();
    assert_eq!(words, [199 * 100, -194_i32 as u32, 199, 200.0_f32.to_bits()]);
}

#[test]
fn a_lock_is_passed_between_the_lanes_of_a_warp() {
    let body = "wait: atom.cas.b32 %r0, [%data], 0, 1; setp.ne.u32 %p0, %r0, 0; @%p0 bra wait;
        ld.u32 %r1, [%data+4]; add.u32 %r1, %r1, 1; st.u32 [%data+4], %r1;
        membar.gl; atom.exch.b32 %r0, [%data], 0;";
    assert_eq!(try_run(&module("", body), line(2, 20), 2, 0).unwrap(), [0, 40]);
}

#[test]
fn the_seed_alone_decides_a_race() {
    let ptx = module("", "st.u32 [%data], %i;");
    let winner = |seed| try_run(&ptx, line(4, 64), 1, seed).unwrap()[0];
    let winners: Vec<u32> = (0..200).map(winner).collect();
    assert_eq!(winners, (0..200).map(winner).collect::<Vec<_>>());
    let distinct = |part: fn(&u32) -> u32| winners.iter().map(part).collect::<HashSet<_>>().len();
    assert_eq!(distinct(|thread| thread / 32), 8, "every warp can be last");
    assert!(distinct(|thread| thread % 32) > 24, "and so can most lanes");
}
