//! The list of kernels, from which a GPU's entry points are made.

/// Calls `$apply!(name, Type)` for every kernel that a back end must be able to launch.
#[macro_export]
macro_rules! for_each_kernel {
    ($apply:ident) => {
        $apply!(count, $crate::sorting::bins::Count);
        $apply!(sum_blocks, $crate::sorting::bins::SumBlocks);
        $apply!(add_up_blocks, $crate::sorting::bins::AddUpBlocks);
        $apply!(add_up, $crate::sorting::bins::AddUp);
        $apply!(fill, $crate::sorting::bins::Fill);
        $apply!(order_bins, $crate::sorting::bins::OrderBins);
        $apply!(disk_keys, $crate::sorting::arrange::DiskKeys);
        $apply!(tile_starts, $crate::sorting::arrange::TileStarts);
        $apply!(edge_keys, $crate::sorting::arrange::EdgeKeys);
        $apply!(gather, $crate::sorting::arrange::Gather);
        $apply!(invert, $crate::sorting::arrange::Invert);
        $apply!(renumber, $crate::sorting::arrange::Renumber);
        $apply!(leave, $crate::observing::Leave);
        $apply!(isolate, $crate::observing::Isolate);
        $apply!(join_edges, $crate::observing::JoinEdges);
        $apply!(count_members, $crate::observing::CountMembers);
        $apply!(census, $crate::observing::Census);
        $apply!(fold, $crate::observing::Fold);
        $apply!(scan, $crate::mesh::Scan);
        $apply!(claim, $crate::mesh::Claim);
        $apply!(flip, $crate::mesh::Flip);
        $apply!(recheck, $crate::mesh::Recheck);
        $apply!(file_loads, $crate::contacts::projection::FileLoads);
        $apply!(assign_copies, $crate::contacts::projection::AssignCopies);
        $apply!(list_neighbors, $crate::forces::ListNeighbors);
    };
}

/// Calls `$apply!(name, Type)` for every kernel that exists once per precision, with `R` standing
/// for the float type. Its entry points are `name_f32` and `name_f64`.
#[macro_export]
macro_rules! for_each_real_kernel {
    ($apply:ident) => {
        $apply!(integrate, $crate::motion::Integrate<R>);
        $apply!(measure, $crate::state::Measure<R>);
        $apply!(reanchor, $crate::state::Reanchor<R>);
        $apply!(travel, $crate::state::Travel<R>);
        $apply!(coarsen, $crate::state::Coarsen<R>);
        $apply!(cell_keys, $crate::sorting::cells::CellKeys<R>);
        $apply!(displace, $crate::observing::Displace<R>);
        $apply!(survey, $crate::observing::Survey<R>);
        $apply!(join_in_cells, $crate::observing::JoinInCells<R>);
        $apply!(move_edges, $crate::mesh::MoveEdges<R>);
        $apply!(move_points, $crate::mesh::MovePoints<R>);
        $apply!(select_edges, $crate::contacts::SelectEdges<R>);
        $apply!(select_in_cells, $crate::contacts::SelectInCells<R>);
        $apply!(colour, $crate::contacts::Colour<R>);
        $apply!(reflect, $crate::contacts::Reflect<R>);
        $apply!(lay_rows, $crate::contacts::projection::LayRows<R>);
        $apply!(lay_wall_rows, $crate::contacts::projection::LayWallRows<R>);
        $apply!(aim_rows, $crate::contacts::projection::AimRows<R>);
        $apply!(aim_wall_rows, $crate::contacts::projection::AimWallRows<R>);
        $apply!(sweep_rows, $crate::contacts::projection::SweepRows<R>);
        $apply!(merge, $crate::contacts::projection::Merge<R>);
        $apply!(check_rows, $crate::contacts::projection::CheckRows<R>);
        $apply!(finish_rows, $crate::contacts::projection::FinishRows<R>);
        $apply!(correct, $crate::contacts::projection::Correct<R>);
        $apply!(finish_wall_rows, $crate::contacts::projection::FinishWallRows<R>);
        $apply!(find_missed, $crate::contacts::FindMissed<R>);
        $apply!(sum_pushes, $crate::contacts::SumPushes<R>);
        $apply!(apply_pushes, $crate::contacts::ApplyPushes<R>);
        $apply!(sweep_all_pairs, $crate::contacts::SweepAllPairs<R>);
        $apply!(pass_through, $crate::contacts::PassThrough<R>);
        $apply!(list_near_walls, $crate::contacts::walls::ListNearWalls<R>);
        $apply!(bounce_off_walls, $crate::contacts::walls::BounceOffWalls<R>);
        $apply!(list_at_necks, $crate::contacts::walls::ListAtNecks<R>);
        $apply!(cross_walls, $crate::contacts::walls::CrossWalls<R>);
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
