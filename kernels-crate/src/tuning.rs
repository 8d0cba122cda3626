//! The numbers of the solvers and the lists that were chosen by trial. Lengths are in typical diameters, unless stated.

pub struct Tuning {
    /// The least skin of lists made from cells. A thinner one is used up too soon, and a thicker one
    /// lists too many pairs.
    pub least_skin: f64,
    /// The skin is more if a step's farthest kick, its drive or a force's cutoff asks for it,
    pub skin_per_kick: f64,
    pub skin_per_drive: f64,
    pub skin_per_cutoff: f64,
    /// up to the larger of this and of a share of the mean spacing of disks.
    pub most_skin: f64,
    pub most_skin_per_spacing: f64,
    /// In smallest diameters. With less, the mesh would have to be updated nearly every step.
    pub least_mesh_skin: f64,
    /// Each level of cells takes disks up to this many times the typical size, or that of its smallest.
    pub level_ratio: f64,
    /// Large tiles fill vectors, and small ones give threads more to share.
    pub disks_per_tile: [f64; 2],
    pub tiles_wanted: f64,
    /// Disks in tiles are sorted after this many new lists, so that neighbours stay close in memory.
    pub lists_per_sort: u32,
    /// A move that flips cannot follow is tried again in 2^this many legs.
    pub leg_halvings: [u32; 4],
    /// A search round each disk that is past its leeway beats a list of pairs while they are under this
    /// share. If they are not, the list serves for so many steps.
    pub most_past_leeway: f64,
    pub steps_without_leeways: u32,
    /// Scratch memory that only the log has needed is kept up to this size. Getting it again takes time.
    pub most_idle_bytes: usize,
    /// The rounds in each of a GPU's batches but the first.
    pub rounds_per_batch: u32,

    /// Contacts start to bear load when drive × push is the second of these shares of the squared
    /// kick, and cease under the first. With less, bounces are several times quicker, and the MSD
    /// of one step is at most 7% too large with them.
    pub least_load: [f64; 2],
    /// A fluid's pairs are all swept in turn from the second of these numbers of bounces per step and
    /// squared diameter, and until it is under the first. It is a mean over about this many steps.
    pub most_bounces: [f32; 2],
    pub bounce_memory: f32,
    /// The projection's margin is the larger of these shares of the drive and of the kick. It lets
    /// the sweeps end early with no overlap, and widens the disks by as much.
    pub margin_per_drive: f64,
    pub margin_per_kick: f64,
    pub most_margin: f64,
    pub tolerance_per_kick: f64,
    /// A row that just spans the box has no room for margins. When the sweeps do not settle, they
    /// start again with the next of these shares of it. After the last, disks reflect.
    pub eased_margins: [f64; 4],
    /// After this many steps, the share before is tried again.
    pub steps_at_ease: u32,
    /// The sweeps after which rows count as having no solution, and those for each diameter of the
    /// box's side: with momentum, a load takes a few for each disk that it passes.
    pub least_patience: usize,
    pub patience_per_diameter: usize,
    /// The share of its change that a load takes on. With all of it, a deep cluster rings.
    pub uptake: f32,
    /// Nesterov's momentum is k/(k + r) after k sweeps. The first r settles a collision soon, but a
    /// long solve would overshoot with it, so momentum waits at a plateau for the second to catch up.
    pub momentum_delays: [f64; 2],
    pub momentum_plateau: f64,
    /// Until momentum has built up, over-relaxation by this share of what it lacks stands in for it.
    pub over_relaxation: f64,
    /// The most sweeps that a GPU is given at once.
    pub longest_batch: usize,
    /// A step is solved again at most this often for pairs that the list had missed. Any more bounce.
    pub most_relistings: usize,
    /// A disk gets rows for the walls within this many of a step's typical moves.
    pub wall_reach: f64,

    /// Reflection that needs more sweeps than this has failed.
    pub sweep_budget: u32,
    /// However slowly it converges, the skin is checked after this many sweeps.
    pub sweeps_per_check: u32,
    /// A round in which each disk bounces once does about the work of a sweep over this many.
    pub rounds_per_sweep: u32,
    /// A row that just spans the box has full bounces run round it for ever. So after this many
    /// sweeps, a bounce goes only a share of the way.
    pub sweeps_at_full_rebound: u32,
    pub late_rebound: f64,
    /// A sound correction moves a disk at most twice as far as the step did, and this much more.
    /// `summed` moves disks farther even when sound.
    pub buckling: f64,
    pub buckling_of_summed: f64,
    /// A move that sweeps past more disks than this is too long even to test.
    pub most_disks_passed: f64,
    /// The bounces of each disk that a step has room to record: by `carry`, and by the other methods.
    pub touches_per_disk: [usize; 2],

    /// Overlapping disks of a start state grow until their deepest overlap is this. Under more
    /// pressure a crowd buckles.
    pub growth: f64,
    /// Overlaps this deep mean that they are hopping about with nowhere to go.
    pub runaway: f64,
    /// Full bounces lose no energy, and blow a squeezed crowd apart. So they fall short by a share in
    /// this range: most under pressure, and less as it fades, which spreads a crowd sooner.
    pub damping: [f64; 2],
    /// A few disks that are put among others make room by bounces that go this share of the way,
    /// for at most this many rounds. If that is not enough, all are grown as for a start.
    pub edit_rebound: f64,
    pub edit_rounds: u32,

    /// A step is cut into at most 2^this parts.
    pub deepest_halving: u32,
    /// A failure within this many steps of the last is no accident.
    pub failure_memory: u32,
    /// The range of the steps to wait before trying a coarser cut. It doubles when a try fails.
    pub halving_patience: [u32; 2],
    /// The first warning of slowness comes when this many steps in a row take this many attempts
    /// each, or as soon as one step has taken their product.
    pub slow_steps: u32,
    pub slow_attempts: u32,
    /// Disks that find no room in a shrinking box, even in a step that is halved this often, have
    /// jammed. Going deeper would only creep towards the same packing, at a great cost.
    pub jammed_depth: u32,
    /// No disks jam below this packing, so there the step is to blame.
    pub loosest_jam: f64,
    /// A step may change a distance by at most this share.
    pub most_strain: f64,
    /// Cells and tiles serve while the box's sides stay within these shares of those planned for.
    pub planned_scales: [f64; 2],
}

pub const TUNING: Tuning = Tuning {
    least_skin: 0.22,
    skin_per_kick: 4.0,
    skin_per_drive: 32.0,
    skin_per_cutoff: 0.11,
    most_skin: 0.35,
    most_skin_per_spacing: 0.2,
    least_mesh_skin: 0.08,
    level_ratio: 2.5,
    disks_per_tile: [192.0, 640.0],
    tiles_wanted: 16.0,
    lists_per_sort: 256,
    leg_halvings: [0, 2, 4, 6],
    most_past_leeway: 0.15,
    steps_without_leeways: 256,
    most_idle_bytes: 32 << 20,
    rounds_per_batch: 3,

    least_load: [0.3, 0.4],
    most_bounces: [0.135, 0.155],
    bounce_memory: 8.0,
    margin_per_drive: 0.1,
    margin_per_kick: 0.02,
    most_margin: 0.01,
    tolerance_per_kick: 0.1,
    eased_margins: [1.0, 1.0 / 8.0, 1.0 / 64.0, 0.0],
    steps_at_ease: 256,
    least_patience: 512,
    patience_per_diameter: 8,
    uptake: 0.75,
    momentum_delays: [1.5, 6.0],
    momentum_plateau: 0.85,
    over_relaxation: 0.5,
    longest_batch: 64,
    most_relistings: 2,
    wall_reach: 8.0,

    sweep_budget: 2048,
    sweeps_per_check: 64,
    rounds_per_sweep: 4,
    sweeps_at_full_rebound: 128,
    late_rebound: 0.9,
    buckling: 0.5,
    buckling_of_summed: 4.0,
    most_disks_passed: 64.0,
    touches_per_disk: [6, 32],

    growth: 0.01,
    runaway: 0.4,
    damping: [0.025, 0.2],
    edit_rebound: 0.7,
    edit_rounds: 256,

    deepest_halving: 10,
    failure_memory: 4,
    halving_patience: [16, 1024],
    slow_steps: 8,
    slow_attempts: 8,
    jammed_depth: 4,
    loosest_jam: 0.75,
    most_strain: 0.1,
    planned_scales: [0.9, 1.25],
};
