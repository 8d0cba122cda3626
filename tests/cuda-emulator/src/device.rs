//! One emulated GPU, behind a safe interface.
#![allow(clippy::missing_errors_doc, reason = "the crate's own page lists every fault")]

use rand::{SeedableRng, rngs::SmallRng};

use crate::compile::compile;
use crate::execute::{Machine, Runner, Shape};
use crate::fault::{Cause, Fault, Result};
use crate::memory::Memory;

/// Names a loaded module.
#[derive(Clone, Copy, Debug)]
pub struct ModuleId(pub(crate) usize);

/// Names a kernel of a loaded module.
#[derive(Clone, Copy, Debug)]
pub struct KernelId(pub(crate) usize);

/// A GPU with its memory and its loaded code.
pub struct Device {
    pub(crate) memory: Memory,
    /// Each kernel with the number of its module.
    kernels: Vec<(usize, Runner)>,
    modules: usize,
    random: SmallRng,
    /// How many instructions one warp may execute before it counts as hung.
    pub patience: u64,
}

impl Device {
    /// A device with `capacity` bytes of memory, whose schedule follows from `seed`.
    pub fn new(capacity: usize, seed: u64) -> Self {
        Self {
            memory: Memory::new(capacity),
            kernels: Vec::new(),
            modules: 0,
            random: SmallRng::seed_from_u64(seed),
            patience: 1 << 28,
        }
    }

    /// Returns the address of `size` unwritten bytes.
    pub fn allocate(&mut self, size: usize) -> Result<u64> {
        self.memory.allocate(size)
    }

    /// Releases an allocation.
    pub fn free(&mut self, address: u64) -> Result<()> {
        self.memory.free(address)
    }

    /// Copies from the host.
    pub fn upload(&mut self, address: u64, bytes: &[u8]) -> Result<()> {
        self.memory.write(address, bytes.len()).map(|target| target.copy_from_slice(bytes))
    }

    /// Shows bytes to the host.
    pub fn download(&mut self, address: u64, size: usize) -> Result<&[u8]> {
        self.memory.read(address, size)
    }

    /// Compiles all kernels of a PTX module.
    pub fn load(&mut self, ptx: &str) -> Result<ModuleId> {
        let kernels = compile(ptx, &mut self.memory)?;
        self.modules += 1;
        self.kernels.extend(kernels.into_iter().map(|kernel| (self.modules, Runner::new(kernel))));
        Ok(ModuleId(self.modules))
    }

    /// Finds a kernel by name.
    pub fn kernel(&self, module: ModuleId, name: &str) -> Result<KernelId> {
        let mut kernels = self.kernels.iter();
        let found = kernels.position(|(of, runner)| *of == module.0 && runner.kernel.name == name);
        found
            .map(KernelId)
            .ok_or_else(|| Fault::new(Cause::NotFound, format!("no kernel `{name}`")))
    }

    /// A kernel's name and the sizes of its parameters.
    pub(crate) fn signature(&self, kernel: KernelId) -> Option<(&str, Vec<usize>)> {
        let kernel = &self.kernels.get(kernel.0)?.1.kernel;
        Some((&kernel.name, kernel.parameters.iter().map(ExactSizeIterator::len).collect()))
    }

    /// Runs a kernel to its end, and returns the number of instructions that its warps executed.
    ///
    /// # Panics
    /// If the arguments do not have the sizes of the kernel's parameters.
    pub fn launch(&mut self, kernel: KernelId, shape: Shape, arguments: &[&[u8]]) -> Result<u64> {
        let runner = &mut self.kernels[kernel.0].1;
        let places = &runner.kernel.parameters;
        assert_eq!(places.len(), arguments.len(), "wrong number of arguments");
        let mut parameters = vec![0; places.last().map_or(0, |place| place.end)];
        for (place, argument) in places.iter().zip(arguments) {
            parameters[place.clone()].copy_from_slice(argument);
        }
        let machine =
            Machine { memory: &mut self.memory, random: &mut self.random, patience: self.patience };
        runner.launch(shape, parameters, machine).map_err(|fault| fault.within(&runner.kernel.name))
    }
}
