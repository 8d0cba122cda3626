//! The stages' memory: arrays that last, and one arena for all that does not.

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

use bytemuck::Pod;

use crate::View;
use crate::executor::{Executor, Launch, Result};

/// Items of room after an array's last, for vectors to run into.
pub const PADDING: usize = 64;

/// An array whose type is forgotten. Its executor owns the memory, and frees it in the end.
#[repr(C)]
pub struct RawArray {
    room: View<u8>,
    len: usize,
    item_size: usize,
}

impl RawArray {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn item_size(&self) -> usize {
        self.item_size
    }

    pub fn bytes(&self) -> View<u8> {
        View::new(self.room.start(), self.len * self.item_size)
    }

    /// Changes its length. If that takes new memory, all its items are zero.
    #[inline]
    pub fn fit<E: Executor>(&mut self, exec: &E, len: usize) -> Result<(), E> {
        if len > 0 && (len + PADDING).saturating_mul(self.item_size) > self.room.len() {
            // One that has grown once is likely to again.
            let room = len + PADDING + if self.room.is_empty() { 0 } else { len / 8 };
            self.release(exec);
            self.room = exec.allocate(room.saturating_mul(self.item_size))?;
        }
        self.len = len;
        Ok(())
    }

    /// Makes it longer and keeps its items. The new ones are zero.
    pub fn extend<E: Executor>(&mut self, exec: &E, len: usize) -> Result<(), E> {
        let kept = self.bytes();
        if (len + PADDING) * self.item_size > self.room.len() {
            let room = exec.allocate((len + len / 8 + PADDING) * self.item_size)?;
            exec.assign(room.part(0..kept.len()), kept)?;
            self.release(exec);
            self.room = room;
        }
        self.len = len;
        exec.clear(self.bytes().part(kept.len()..len * self.item_size))
    }

    /// Leaves it empty, with no memory.
    pub fn release<E: Executor>(&mut self, exec: &E) {
        let room = core::mem::replace(&mut self.room, View::EMPTY);
        self.len = 0;
        if !room.is_empty() {
            // SAFETY: `allocate` gave it to this array alone.
            unsafe { exec.free(room) };
        }
    }
}

#[repr(transparent)]
pub struct Array<T>(RawArray, PhantomData<T>);

impl<T> Default for Array<T> {
    fn default() -> Self {
        Self(RawArray { room: View::EMPTY, len: 0, item_size: size_of::<T>() }, PhantomData)
    }
}

impl<T> Deref for Array<T> {
    type Target = RawArray;

    fn deref(&self) -> &RawArray {
        &self.0
    }
}

impl<T> DerefMut for Array<T> {
    fn deref_mut(&mut self) -> &mut RawArray {
        &mut self.0
    }
}

impl<T: Copy> Array<T> {
    /// It does not outlast a change of length.
    #[inline(always)]
    pub fn view(&self) -> View<T> {
        View::new(self.0.room.start().cast(), self.0.len)
    }

    /// With its padding, whose items mean nothing. An empty array has none.
    #[inline(always)]
    pub(crate) fn padded(&self) -> View<T> {
        View::new(
            self.0.room.start().cast(),
            if self.0.len == 0 { 0 } else { self.0.len + PADDING },
        )
    }

    #[inline]
    pub fn fit_zeros<E: Executor>(&mut self, exec: &E, len: usize) -> Result<(), E> {
        self.fit(exec, len)?;
        if len == 0 { Ok(()) } else { exec.clear(self.view()) }
    }
}

/// Scratch memory, which one stage has at a time.
#[derive(Default)]
#[repr(C)]
pub struct Arena(Array<u8>);

/// The part of the arena that is still free. Views that it has given end with it.
pub struct Loan<'a> {
    left: View<u8>,
    arena: PhantomData<&'a mut Arena>,
}

impl Arena {
    const ALIGNMENT: usize = 64;

    /// The bytes that a loan needs, to give `len` items.
    pub const fn room<T>(len: usize) -> usize {
        (len * size_of::<T>()).next_multiple_of(Self::ALIGNMENT)
    }

    pub fn lend<E: Executor>(&mut self, exec: &E, bytes: usize) -> Result<Loan<'_>, E> {
        self.0.fit(exec, bytes)?;
        Ok(Loan { left: self.0.view(), arena: PhantomData })
    }

    pub fn release<E: Executor>(&mut self, exec: &E) {
        self.0.release(exec);
    }

    /// Gives it back if it is large, so that it does not add to the memory that output takes.
    pub fn trim<E: Executor>(&mut self, exec: &E) {
        if self.0.len() > crate::TUNING.most_idle_bytes {
            self.release(exec);
        }
    }
}

impl Loan<'_> {
    /// With any contents.
    ///
    /// # Panics
    /// If the loan is used up.
    pub fn take<T: Pod>(&mut self, len: usize) -> View<T> {
        let taken = View::new(self.left.start().cast(), len);
        self.left = self.left.part(Arena::room::<T>(len)..self.left.len());
        taken
    }

    /// The same room for a shorter time, after which this one has it again.
    pub fn sublet(&mut self) -> Loan<'_> {
        Loan { left: self.left, arena: PhantomData }
    }
}
