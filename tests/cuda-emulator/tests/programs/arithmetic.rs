//! Single instructions at the corners of their definitions.

use crate::{check, line, module, try_run};

/// A full warp and a lone lane take different routes through the interpreter.
#[track_caller]
fn check_all(cases: &[(&str, u32)]) {
    for (body, expected) in cases {
        check("", body, line(1, 33), |_| *expected);
    }
}

#[test]
fn integers_wrap_and_keep_their_signs() {
    check_all(&[
        ("add.s32 %r7, 2147483647, 1;", 0x8000_0000),
        ("mul.hi.s32 %r7, -2, 3;", u32::MAX),
        ("mul.hi.u32 %r7, -2, 3;", 2),
        ("mul.hi.u64 %d0, -1, -1; cvt.u32.u64 %r7, %d0;", 0xFFFF_FFFE),
        ("mul.wide.s32 %d0, -2, 3; mov.b64 {_, %r7}, %d0;", u32::MAX),
        ("mul.wide.u32 %d0, -1, -1; mov.b64 {%r0, %r7}, %d0;", 0xFFFF_FFFE),
        ("mad.hi.u32 %r7, 65536, 196608, 4;", 7),
        ("div.s32 %r7, -7, 2;", -3_i32 as u32),
        ("rem.s32 %r7, -7, 2;", u32::MAX),
        ("min.s32 %r7, -1, 1;", u32::MAX),
        ("min.u32 %r7, -1, 1;", 1),
        ("abs.s32 %r7, -5;", 5),
        ("setp.lt.s16 %p0, 0x8000, 1; selp.u32 %r7, 3, 4, %p0;", 3),
        ("setp.lt.u16 %p0, 0x8000, 1; selp.u32 %r7, 3, 4, %p0;", 4),
    ]);
}

#[test]
fn bit_operations_follow_the_manual() {
    check_all(&[
        ("shl.b32 %r7, 1, 32;", 0),
        ("shr.s32 %r7, -8, 99;", u32::MAX),
        ("add.s32 %r0, -8, 0; shr.u32 %r7, %r0, 28;", 15),
        ("shf.l.wrap.b32 %r7, 0x80000000, 1, 33;", 3),
        ("shf.r.clamp.b32 %r7, 5, 9, 40;", 9),
        ("prmt.b32 %r7, 0x11223380, 0x55667788, 0x8341U;", 0xFF11_8833),
        ("bfe.u32 %r7, 0xABCD, 4, 8;", 0xBC),
        ("bfe.s32 %r7, 0xABCD, 4, 8;", 0xFFFF_FFBC),
        ("bfe.s32 %r7, -1, 4, 0;", 0),
        ("bfi.b32 %r7, 0xFF5, 0xAAAA, 8, 4;", 0xA5AA),
        ("clz.b32 %r7, 0;", 32),
        ("popc.b64 %r7, -1;", 64),
        ("brev.b32 %r7, 6;", 0x6000_0000),
        ("mov.b16 %h0, -1; mov.b16 %h1, 2; mov.b32 %r7, {%h0, %h1};", 0x2_FFFF),
        (
            "mov.pred %p0, -1; not.pred %p1, %p0; xor.pred %p2, %p0, %p1; selp.u32 %r7, 1, 0, %p2;",
            1,
        ),
    ]);
}

#[test]
fn floats_round_once_and_know_nan() {
    check_all(&[
        // (1 + 2⁻²³)² − (1 + 2⁻²²) is 2⁻⁴⁶, which a separate product loses.
        ("fma.rn.f32 %r7, 0f3F800001, 0f3F800001, 0fBF800002;", 2.0_f32.powi(-46).to_bits()),
        ("mul.rn.f32 %r0, 0f3F800001, 0f3F800001; add.rn.f32 %r7, %r0, 0fBF800002;", 0),
        ("sqrt.rn.f64 %d0, 0d4022000000000000; cvt.rn.f32.f64 %r7, %d0;", 3.0_f32.to_bits()),
        ("copysign.f32 %r7, 0fBF800000, 0f40000000;", (-2.0_f32).to_bits()),
        ("max.f32 %r7, 0f7FC00000, 0f40000000;", 2.0_f32.to_bits()),
        ("min.f32 %r7, 0f00000000, 0f80000000;", 0x8000_0000),
        ("setp.ne.f32 %p0, 0f7FC00000, 0f00000000; selp.u32 %r7, 1, 0, %p0;", 0),
        ("setp.geu.f32 %p0, 0f7FC00000, 0f00000000; selp.u32 %r7, 1, 0, %p0;", 1),
        ("rsqrt.approx.ftz.f32 %r7, 0f40800000;", 0.5_f32.to_bits() + 1),
    ]);
}

#[test]
fn conversions_extend_round_and_saturate() {
    check_all(&[
        ("mov.b32 %r0, 0x180; cvt.s32.s8 %r7, %r0;", 0xFFFF_FF80),
        ("add.s16 %h0, -1, 0; cvt.u32.u16 %r7, %h0;", 0xFFFF),
        ("cvt.rzi.s32.f32 %r7, 0fC0200000;", -2_i32 as u32),
        ("cvt.rmi.s32.f32 %r7, 0fC0200000;", -3_i32 as u32),
        ("cvt.rni.f32.f32 %r7, 0f40200000;", 2.0_f32.to_bits()),
        ("cvt.rzi.u32.f32 %r7, 0f7F000000;", u32::MAX),
        ("cvt.rn.f32.u32 %r7, 16777217;", 16_777_216.0_f32.to_bits()),
        ("st.u8 [%mine], 200; ld.s8 %r7, [%mine];", -56_i32 as u32),
        ("st.v2.u16 [%mine], {1, 0x8002}; ld.u16 %r7, [%mine+2];", 0x8002),
    ]);
}

#[test]
fn carry_chains_equal_128_bit_arithmetic() {
    let values =
        [0, 1, u64::MAX.into(), 1 << 64, u128::MAX, 0x1234_5678_9ABC_DEF0_FEDC_BA98_7654_3210];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b: u128| (a, b))) {
        for (name, expected) in [("add", a.wrapping_add(b)), ("sub", a.wrapping_sub(b))] {
            let body = format!(
                "mov.b64 %d0, {}; {name}.cc.u64 %d0, %d0, {}; {name}c.u64 %d1, {}, {};
                st.v2.b64 [%data], {{%d0, %d1}};",
                a as u64,
                b as u64,
                a >> 64,
                b >> 64
            );
            let words = try_run(&module("", &body), line(1, 1), 4, 0).unwrap();
            let result = words.iter().rev().fold(0, |sum, word| (sum << 32) | u128::from(*word));
            assert_eq!(result, expected, "{name} {a} {b}");
        }
    }
}
