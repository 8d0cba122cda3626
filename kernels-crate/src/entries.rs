//! The list of kernels, from which a GPU's entry points are made.

/// Calls `$apply!(name, Type)` for every kernel that a back end must be able to launch.
#[macro_export]
macro_rules! for_each_kernel {
    ($apply:ident) => {
        $apply!(count, $crate::search::bins::Count);
        $apply!(sum_blocks, $crate::search::bins::SumBlocks);
        $apply!(add_up, $crate::search::bins::AddUp);
        $apply!(fill, $crate::search::bins::Fill);
        $apply!(order_bins, $crate::search::bins::OrderBins);
        $apply!(tile_keys, $crate::search::tiles::TileKeys);
        $apply!(tile_starts, $crate::search::tiles::TileStarts);
        $apply!(gather, $crate::world::Gather);
        $apply!(invert, $crate::search::mesh::Invert);
        $apply!(renumber_vertices, $crate::search::mesh::RenumberVertices);
        $apply!(renumber_ends, $crate::search::mesh::RenumberEnds);
        $apply!(place_edges, $crate::search::mesh::PlaceEdges);
        $apply!(remap_edges, $crate::search::mesh::RemapEdges);
        $apply!(remap_points, $crate::search::mesh::RemapPoints);
        $apply!(leave, $crate::search::mesh::Leave);
        $apply!(mark_at_walls, $crate::observe::MarkAtWalls);
        $apply!(isolate, $crate::observe::Isolate);
        $apply!(join_edges, $crate::observe::JoinEdges);
        $apply!(count_members, $crate::observe::CountMembers);
        $apply!(census, $crate::observe::Census);
        $apply!(fold, $crate::observe::Fold);
        $apply!(scan, $crate::search::mesh::Scan);
        $apply!(claim, $crate::search::mesh::Claim);
        $apply!(flip, $crate::search::mesh::Flip);
        $apply!(recheck, $crate::search::mesh::Recheck);
        $apply!(file_loads, $crate::constraints::projection::FileLoads);
        $apply!(assign_copies, $crate::constraints::projection::AssignCopies);
        $apply!(add_up_impulses, $crate::constraints::walls::AddUpImpulses);
    };
}

/// Calls `$apply!(name, Type)` for every kernel that exists once per precision, with `R` standing
/// for the float type. Its entry points are `name_f32` and `name_f64`.
#[macro_export]
macro_rules! for_each_real_kernel {
    ($apply:ident) => {
        $apply!(integrate, $crate::motion::Integrate<R>);
        $apply!(measure, $crate::world::Measure<R>);
        $apply!(reanchor, $crate::world::Reanchor<R>);
        $apply!(travel, $crate::world::Travel<R>);
        $apply!(add_moves, $crate::world::AddMoves<R>);
        $apply!(remap, $crate::world::Remap<R>);
        $apply!(cell_keys, $crate::search::cells::CellKeys<R>);
        $apply!(displace, $crate::observe::Displace<R>);
        $apply!(survey, $crate::observe::Survey<R>);
        $apply!(join_in_cells, $crate::observe::JoinInCells<R>);
        $apply!(move_edges, $crate::search::mesh::MoveEdges<R>);
        $apply!(move_points, $crate::search::mesh::MovePoints<R>);
        $apply!(list_pairs, $crate::constraints::fluid::ListPairs<R>);
        $apply!(bid, $crate::constraints::fluid::Bid<R>);
        $apply!(award, $crate::constraints::fluid::Award<R>);
        $apply!(list_slots, $crate::constraints::ListSlots<R>);
        $apply!(colour, $crate::constraints::Colour<R>);
        $apply!(reflect, $crate::reference::Reflect<R>);
        $apply!(lay_rows, $crate::constraints::projection::LayRows<R>);
        $apply!(lay_wall_rows, $crate::constraints::projection::LayWallRows<R>);
        $apply!(aim_rows, $crate::constraints::projection::AimRows<R>);
        $apply!(aim_wall_rows, $crate::constraints::projection::AimWallRows<R>);
        $apply!(sweep_rows, $crate::constraints::projection::SweepRows<R>);
        $apply!(merge, $crate::constraints::projection::Merge<R>);
        $apply!(check_rows, $crate::constraints::projection::CheckRows<R>);
        $apply!(finish_rows, $crate::constraints::projection::FinishRows<R>);
        $apply!(correct, $crate::constraints::projection::Correct<R>);
        $apply!(finish_wall_rows, $crate::constraints::projection::FinishWallRows<R>);
        $apply!(sum_pushes, $crate::reference::SumPushes<R>);
        $apply!(apply_pushes, $crate::reference::ApplyPushes<R>);
        $apply!(sweep_all_pairs, $crate::reference::SweepAllPairs<R>);
        $apply!(pass_through, $crate::constraints::PassThrough<R>);
        $apply!(find_missed, $crate::constraints::FindMissed<R>);
        $apply!(list_near_walls, $crate::constraints::walls::ListNearWalls<R>);
        $apply!(bounce_off_walls, $crate::constraints::walls::BounceOffWalls<R>);
        $apply!(list_at_necks, $crate::constraints::walls::ListAtNecks<R>);
        $apply!(cross_walls, $crate::constraints::walls::CrossWalls<R>);
        $apply!(list_neighbors, $crate::forces::ListNeighbors<R>);
        $apply!(add_pulls, $crate::forces::AddPulls<R>);
        $apply!(charge, $crate::forces::Charge<R>);
        $apply!(align, $crate::forces::Align<R>);
        $apply!(short_sum, $crate::forces::NearSum<R, $crate::forces::laws::Short>);
        $apply!(screened_sum, $crate::forces::NearSum<R, $crate::forces::ewald::Screened<R>>);
        $apply!(pair_formulas, $crate::formulas::PairFormulas<R>);
        $apply!(field_formulas, $crate::formulas::FieldFormulas<R>);
        $apply!(spread, $crate::forces::ewald::Spread<R>);
        $apply!(interpolate, $crate::forces::ewald::Interpolate<R>);
    };
}

macro_rules! name {
    ($name:ident, $kernel:ty) => {
        impl crate::Entry for $kernel {
            const NAME: &'static str = stringify!($name);
            const COST: usize = <Self as crate::Kernel>::COST;
            const COOPERATIVE: bool = <Self as crate::Kernel>::COOPERATIVE;
        }
    };
}
for_each_kernel!(name);

macro_rules! name_by_precision {
    ($name:ident, $kernel:ty) => {
        impl<R: crate::Real> crate::Entry for $kernel {
            const NAME: &'static str = if size_of::<R>() == 4 {
                concat!(stringify!($name), "_f32")
            } else {
                concat!(stringify!($name), "_f64")
            };
            const COST: usize = <Self as crate::Kernel>::COST;
            const COOPERATIVE: bool = <Self as crate::Kernel>::COOPERATIVE;
        }
    };
}
for_each_real_kernel!(name_by_precision);
name_by_precision!(all_pairs_shuffle, crate::forces::AllPairs<R>);
