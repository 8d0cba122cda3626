//! A steady step allocates nothing. The count is of the whole process, so this test is alone in it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use diskflip::{Backend, Resources, Settings, Simulation};

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: the system's allocator does all the work. The trait's other methods go through `alloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Relaxed);
        // SAFETY: the caller's promise is the one that this needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(address, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_steady_step_allocates_nothing() {
    for (preset, threads, changes) in [
        ("hard-disks", 1, "system.n=1000 dt=1e-3"),
        ("hard-disks", 2, "system.n=20000 dt=1e-3"),
        ("hard-disks", 2, "system.n=20000 solver.neighbors=delaunay"),
        ("c0", 2, "system.n=3000"),
        ("hard-disks", 1, "system.n=500 dt=1e-3 solver.neighbors=verlet solver.precision=double"),
        ("hard-disks", 1, "system.n=500 solver.overlaps=summed"),
        ("hard-disks", 1, "system.n=100 solver.overlaps=sequential"),
        (
            "abp-dense",
            1,
            "system.n=500 system.packing_fraction=0.82 species.A.alignment=0.1 species.A.tumble_rate=0.1",
        ),
        ("c0", 1, "system.n=500"),
        ("c0", 1, "system.n=500 force.sum=ewald"),
        ("c0", 1, "system.n=500 force.law=short"),
        (
            "hard-disks",
            1,
            "system.n=500 dt=1e-3 pair.cutoff=2 pair.energy=1/r field.speed=sin(x-t)",
        ),
    ] {
        let mut settings = Settings::preset(preset).unwrap();
        for (key, value) in changes.split(' ').filter_map(|change| change.split_once('=')) {
            settings.set(key, value).unwrap();
        }
        let mut resources = Resources::default();
        (resources.threads, resources.backend) = (threads, Backend::Cpu);
        let at_first = ALLOCATIONS.load(Relaxed);
        let mut simulation = Simulation::with_resources(&settings, &resources).unwrap();
        // Lists grow until they fit the most crowded disk, which takes a small system a while.
        let (warm_up, steps) = if threads == 1 { (600, 200) } else { (60, 40) };
        simulation.advance(warm_up).unwrap();
        let before = simulation.statistics();
        assert!(ALLOCATIONS.load(Relaxed) > at_first, "the set-up's allocations were not counted");
        // One may still grow, but not in every stretch.
        let allocates = |_| {
            let count = ALLOCATIONS.load(Relaxed);
            simulation.advance(steps).unwrap();
            ALLOCATIONS.load(Relaxed) > count
        };
        assert!(!(0..3).all(allocates), "{preset} with {changes}");
        let after = simulation.statistics();
        assert!(after.overlap_rounds > before.overlap_rounds, "{preset} with {changes}");
        let keeps_the_mesh =
            preset == "c0" || changes.contains("delaunay") || changes.contains("summed");
        assert_eq!(
            after.flip_rounds > before.flip_rounds,
            keeps_the_mesh,
            "{preset} with {changes}"
        );
    }
}
