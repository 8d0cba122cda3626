//! Integers wide enough for the in-circle test on any edge in any box.

/// 384 bits in two's complement, low limb first.
///
/// Spans have 41 bits and the test is quartic in them. The products of the box's edges, which
/// weigh its three terms, add up to 191 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Wide([u64; LIMBS]);

const LIMBS: usize = 6;

impl Wide {
    #[inline(always)]
    pub fn new(value: i128) -> Self {
        let sign = (value >> 127) as u64;
        Self([value as u64, (value >> 64) as u64, sign, sign, sign, sign])
    }

    #[inline(always)]
    pub fn is_negative(self) -> bool {
        (self.0[LIMBS - 1] as i64) < 0
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.0.iter().all(|&limb| limb == 0)
    }

    /// `self + a · b`.
    #[inline(always)]
    pub fn plus_product(mut self, a: Self, b: Self) -> Self {
        for i in 0..LIMBS {
            let mut carry = 0;
            for j in 0..LIMBS - i {
                let sum = a.0[i] as u128 * b.0[j] as u128 + self.0[i + j] as u128 + carry;
                self.0[i + j] = sum as u64;
                carry = sum >> 64;
            }
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_past_128_bits_cancel_exactly() {
        let product = |a, b| Wide::new(0).plus_product(Wide::new(a), Wide::new(b));
        assert_eq!(product(-3, 1 << 100), Wide::new(-3 << 100));
        // (x + 1)(x − 1) − x² = −1
        let x = (1 << 120) + 12_345;
        let difference = product(x + 1, x - 1).plus_product(Wide::new(-x), Wide::new(x));
        assert_eq!(difference, Wide::new(-1));
        assert!(Wide::new(0).plus_product(product(x, x), Wide::new(-x)).is_negative());
        assert!(!Wide::new(0).plus_product(product(x, -x), Wide::new(-x)).is_negative());
    }
}
