//! The records of the GSD file layer, as they lie on disk.
//!
//! A file is a header, a list of chunk names, an index, and the chunks: arrays of numbers.

use bytemuck::{Pod, Zeroable};

const _: () = assert!(cfg!(target_endian = "little"), "GSD records are cast from little-endian");

pub(super) const MAGIC: u64 = 0x65df_65df_65df_65df;
pub(super) const APPLICATION: &[u8; 8] = b"diskflip";
/// The name list is allocated in slots of this many bytes.
pub(super) const NAME_SLOT: u64 = 64;
pub(super) const ENTRY_BYTES: u64 = size_of::<Entry>() as u64;

pub(super) const STEP: &str = "configuration/step";
pub(super) const DIMENSIONS: &str = "configuration/dimensions";
pub(super) const BOX: &str = "configuration/box";
pub(super) const COUNT: &str = "particles/N";
pub(super) const POSITION: &str = "particles/position";
pub(super) const ORIENTATION: &str = "particles/orientation";
pub(super) const IMAGE: &str = "particles/image";
pub(super) const TIME: &str = "log/time";
pub(super) const ID: &str = "log/particles/id";
pub(super) const TYPE_NAMES: &str = "particles/types";
pub(super) const TYPE_ID: &str = "particles/typeid";
pub(super) const DIAMETER: &str = "particles/diameter";
pub(super) const TYPE_SHAPES: &str = "particles/type_shapes";

/// The first 256 bytes of a file. Versions are `major << 16 | minor`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub magic: u64,
    pub index_location: u64,
    pub index_capacity: u64,
    pub names_location: u64,
    pub name_slots: u64,
    pub schema_version: u32,
    pub file_version: u32,
    pub application: [u8; 64],
    pub schema: [u8; 64],
    pub reserved: [u8; 80],
}

/// Where one chunk lies. The index is sorted by frame, and ends at the first zero `location`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    pub frame: u64,
    pub rows: u64,
    pub location: u64,
    pub columns: u32,
    /// A place in the name list.
    pub name: u16,
    /// The [`Scalar::CODE`] of the values.
    pub scalar: u8,
    pub flags: u8,
}

impl Entry {
    /// The location after the chunk, unless the entry makes no sense.
    pub fn end(&self) -> Option<u64> {
        let row = self.columns as u64 * scalar(self.scalar)?.0 as u64;
        self.rows.checked_mul(row)?.checked_add(self.location)
    }
}

/// A type of number that a chunk can hold.
pub(super) trait Scalar: Pod {
    const CODE: u8;
}

/// Turns the bytes of one number into its value.
type Widen = fn(&[u8]) -> f64;

macro_rules! scalars {
    ($($code:literal: $scalar:ty),*) => {
        $(impl Scalar for $scalar {
            const CODE: u8 = $code;
        })*

        /// The size of the numbers with this code, and how to read one.
        pub(super) fn scalar(code: u8) -> Option<(usize, Widen)> {
            match code {
                $($code => Some((size_of::<$scalar>(), |bytes| {
                    bytemuck::pod_read_unaligned::<$scalar>(bytes) as f64
                })),)*
                _ => None,
            }
        }
    };
}
scalars!(1: u8, 2: u16, 3: u32, 4: u64, 5: i8, 6: i16, 7: i32, 8: i64, 9: f32, 10: f64);

/// The diameter in an entry of [`TYPE_SHAPES`], if that is a sphere.
pub(super) fn sphere_diameter(shape: &str) -> Option<f64> {
    let shape: serde_json::Value = serde_json::from_str(shape).ok()?;
    shape["diameter"].as_f64().filter(|_| shape["type"] == "Sphere")
}
