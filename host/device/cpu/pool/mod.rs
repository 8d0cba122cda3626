//! Threads that share one loop at a time.
//!
//! A step launches hundreds of loops of a few microseconds, too short for a fork and join that
//! goes through the operating system. So each worker spins on a word of its own, and sleeps only
//! when it has long had no share. Each thread has its own stretch of a loop, which keeps its disks
//! in its cache, and then helps a few others. Nobody waits for a worker that has not started, so a
//! busy machine cannot stall it.

use std::any::Any;
use std::cell::{Cell, OnceCell, UnsafeCell};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, fence};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use diskflip_kernels::Tally;

pub(super) type Work<'a> = dyn Fn(Range<usize>, &mut Tally) + Sync + 'a;

/// Each thread's stretch is cut into this many spans, so that others can take some.
const SPANS_PER_THREAD: usize = 16;
/// Turns of a waiting loop before it starts giving way to other programs.
const SPINS: u32 = 1000;
/// How long a worker then gives way before it sleeps.
const PATIENCE: Duration = Duration::from_millis(2);

/// The states of a worker. The leader invites it, and either it accepts or the leader withdraws.
const IDLE: u8 = 0;
const INVITED: u8 = 1;
const WORKING: u8 = 2;
const DISMISSED: u8 = 3;

/// On cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

#[derive(Clone, Copy)]
struct Job {
    work: *const Work<'static>,
    items: usize,
    span: usize,
    /// Spans in each thread's stretch.
    stretch: usize,
    threads: usize,
}

#[derive(Default)]
struct Seat {
    state: Apart<AtomicU8>,
    asleep: Apart<AtomicBool>,
    /// How many spans of this thread's stretch are taken.
    taken: Apart<AtomicUsize>,
    /// Its owner's while it is working, and otherwise the leader's.
    tally: Apart<UnsafeCell<Tally>>,
}

#[derive(Default)]
struct Shared {
    /// Only the leader writes it, and only while all are idle.
    job: Apart<UnsafeCell<Option<Job>>>,
    panic: Apart<Mutex<Option<Box<dyn Any + Send>>>>,
    /// The first is the leader's.
    seats: Vec<Seat>,
}

// SAFETY: the cells are guarded as their fields say, and a job's work is `Sync`.
unsafe impl Sync for Shared {}
// SAFETY: as above.
unsafe impl Send for Shared {}

pub(super) struct Pool {
    shared: Arc<Shared>,
    /// Started by the first loop that is worth sharing.
    workers: OnceCell<Vec<JoinHandle<()>>>,
    /// How many seats may have added to their tallies.
    seats_used: Cell<usize>,
}

fn wait(turns: &mut u32) {
    *turns = turns.saturating_add(1);
    if *turns < SPINS { std::hint::spin_loop() } else { thread::yield_now() }
}

/// The stretches that a thread works on: its own, and those 1, 2, 4… seats on. That spreads a slow
/// thread's work among several, and yet no thread looks at all the others.
fn stretches(seat: usize, threads: usize) -> impl Iterator<Item = usize> {
    let others = (0..).map(|power| 1 << power).take_while(move |&offset| offset < threads);
    [0].into_iter().chain(others).map(move |offset| (seat + offset) % threads)
}

impl Shared {
    /// Takes what is left of the stretches of `owners`.
    ///
    /// # Safety
    /// The caller must be the thread of `seat`: the leader within a loop, or a working worker.
    unsafe fn help<I: Iterator<Item = usize>>(&self, seat: usize, owners: impl Fn(usize) -> I) {
        // SAFETY: the job is not rewritten, and its work lives, until all are idle again.
        let Some(job) = (unsafe { *self.job.0.get() }) else { return };
        // SAFETY: as above, and each seat has one thread.
        let (work, tally) = unsafe { (&*job.work, &mut *self.seats[seat].tally.0.get()) };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            for owner in owners(job.threads) {
                let taken = &self.seats[owner].taken.0;
                while taken.load(Relaxed) < job.stretch {
                    let number = taken.fetch_add(1, Relaxed);
                    let start = (owner * job.stretch + number) * job.span;
                    if number < job.stretch && start < job.items {
                        work(start..job.items.min(start + job.span), tally);
                    }
                }
            }
        }));
        if let Err(panic) = outcome {
            self.panic.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(panic);
        }
    }

    fn serve(&self, seat: usize) {
        let Seat { state, asleep, .. } = &self.seats[seat];
        let (mut turns, mut idle_since) = (0, None);
        loop {
            match state.0.load(Relaxed) {
                DISMISSED => return,
                INVITED => {
                    if state.0.compare_exchange(INVITED, WORKING, Acquire, Relaxed).is_ok() {
                        // SAFETY: the leader now waits for this thread.
                        unsafe { self.help(seat, |threads| stretches(seat, threads)) };
                        state.0.store(IDLE, Release);
                    }
                }
                _ if turns < SPINS
                    || idle_since.get_or_insert_with(Instant::now).elapsed() < PATIENCE =>
                {
                    wait(&mut turns);
                    continue;
                }
                _ => {
                    asleep.0.store(true, Relaxed);
                    // With the leader's fence: either it sees this asleep, or this sees it invite.
                    fence(SeqCst);
                    if state.0.load(Relaxed) == IDLE {
                        thread::park();
                    }
                    asleep.0.store(false, Relaxed);
                }
            }
            (turns, idle_since) = (0, None);
        }
    }
}

impl Pool {
    pub fn new(threads: usize) -> Self {
        let seats = (0..threads).map(|_| Seat::default()).collect();
        let shared = Arc::new(Shared { seats, ..Shared::default() });
        Self { shared, workers: OnceCell::new(), seats_used: Cell::new(1) }
    }

    pub fn threads(&self) -> usize {
        self.shared.seats.len()
    }

    fn workers(&self) -> &[JoinHandle<()>] {
        self.workers.get_or_init(|| {
            // If the system refuses a thread, the others take its stretch.
            let start = |seat| {
                let shared = Arc::clone(&self.shared);
                crate::memory::thread()?.spawn(move || shared.serve(seat)).ok()
            };
            (1..self.threads()).map_while(start).collect()
        })
    }

    /// On the caller's thread. `work` must not use the pool.
    #[inline]
    pub fn run_here(&self, work: impl FnOnce(&mut Tally)) {
        // SAFETY: seat 0 is the leader's, and a `Pool` is not `Sync`.
        work(unsafe { &mut *self.shared.seats[0].tally.0.get() });
    }

    /// Covers `0..items` with spans that start at multiples of `grain`, on at most `threads` threads.
    /// A panic in any of them goes on from here, once all have stopped.
    pub fn run(&self, items: usize, grain: usize, threads: usize, work: &Work<'_>) {
        let shared = &*self.shared;
        let threads = threads.min(self.threads()).min(items.div_ceil(grain));
        if threads <= 1 {
            return self.run_here(|tally| work(0..items, tally));
        }
        let span = items.div_ceil(threads * SPANS_PER_THREAD).next_multiple_of(grain);
        let stretch = items.div_ceil(span).div_ceil(threads);
        // SAFETY: all are idle. `work` is used only until that is so again.
        unsafe {
            let work = std::mem::transmute::<&Work<'_>, &'static Work<'static>>(work);
            *shared.job.0.get() = Some(Job { work, items, span, stretch, threads });
        }
        self.invite(threads);
        let is_absent = |seat: &usize| shared.seats[*seat].state.0.load(Relaxed) == INVITED;
        // SAFETY: this is the leader. A worker that has accepted finishes its own stretch.
        unsafe { shared.help(0, |_| stretches(0, threads).chain((1..threads).filter(is_absent))) };
        for Seat { state, .. } in &shared.seats[1..threads] {
            let mut turns = 0;
            loop {
                match state.0.load(Acquire) {
                    IDLE => break,
                    INVITED => _ = state.0.compare_exchange(INVITED, IDLE, Relaxed, Relaxed),
                    _ => wait(&mut turns),
                }
            }
        }
        self.seats_used.set(self.seats_used.get().max(threads));
        let panic = shared.panic.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(panic) = panic {
            resume_unwind(panic);
        }
    }

    /// The other workers see nothing of it.
    fn invite(&self, threads: usize) {
        let (seats, workers) = (&self.shared.seats[..threads], self.workers());
        for seat in seats {
            seat.taken.0.store(0, Relaxed);
        }
        for seat in &seats[1..] {
            seat.state.0.store(INVITED, Release);
        }
        fence(SeqCst);
        for (seat, worker) in seats[1..].iter().zip(workers) {
            if seat.asleep.0.load(Relaxed) {
                worker.thread().unpark();
            }
        }
    }

    #[inline]
    pub fn take_tally(&self) -> Tally {
        let mut total = Tally::default();
        self.run_here(|own| total = std::mem::take(own));
        for seat in &self.shared.seats[1..self.seats_used.replace(1)] {
            // SAFETY: all are idle.
            total.merge(&std::mem::take(unsafe { &mut *seat.tally.0.get() }));
        }
        total
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let workers = self.workers.take().unwrap_or_default();
        for (seat, worker) in self.shared.seats.iter().skip(1).zip(&workers) {
            seat.state.0.store(DISMISSED, SeqCst);
            worker.thread().unpark();
        }
        for worker in workers {
            // A kernel's panic has already been passed on by `run`.
            let _ = worker.join();
        }
    }
}

#[cfg(test)]
mod tests;
