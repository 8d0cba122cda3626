//! The `diskflip` command from outside. One test binary, since each costs a link.

mod analyze;
mod bad_input;
mod bench;
mod constants;
mod foreign;
mod help;
mod manual;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(feature = "mpi")]
mod mpi;
mod quench;
mod render;
mod resume;
mod run;
mod sweep;
mod warnings;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

/// A temporary working directory.
struct Sandbox(tempfile::TempDir);

impl Sandbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// The cells of a CSV column, which must come before any quoted cell.
    fn column(&self, name: &str, heading: &str) -> Vec<String> {
        let text = self.text(name);
        let mut rows = text.lines().map(|line| line.split(','));
        let place = rows.next().unwrap().position(|cell| cell == heading).expect(heading);
        rows.map(|mut row| row.nth(place).unwrap().to_owned()).collect()
    }

    /// Like `column`, with NaN for an empty cell.
    fn numbers(&self, name: &str, heading: &str) -> Vec<f64> {
        let number = |cell: &String| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
        self.column(name, heading).iter().map(number).collect()
    }

    /// Every file under a folder, with its content.
    fn contents(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        fn visit(folder: &Path, files: &mut BTreeMap<PathBuf, Vec<u8>>) {
            for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_dir() {
                    visit(&path, files);
                } else {
                    files.insert(path.clone(), std::fs::read(path).unwrap());
                }
            }
        }
        let mut files = BTreeMap::new();
        visit(&self.path(folder), &mut files);
        files
    }

    /// `diskflip` with arguments that are separated by spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_diskflip"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs a command that must succeed.
    #[track_caller]
    fn run(&self, arguments: &str) -> Printed {
        Printed::expecting(0, &self.command(arguments).output().unwrap(), arguments)
    }

    /// Runs a command that must end with `status`, and gives its standard error.
    #[track_caller]
    fn fail(&self, status: i32, arguments: &str) -> String {
        Printed::expecting(status, &self.command(arguments).output().unwrap(), arguments).stderr
    }

    fn start(&self, arguments: &str) -> Running {
        Running(self.command(arguments).stderr(Stdio::null()).spawn().unwrap())
    }

    /// The number of lines in a file that may not exist yet.
    fn lines_in(&self, name: &str) -> usize {
        std::fs::read_to_string(self.path(name)).map_or(0, |text| text.lines().count())
    }

    /// Asserts that two runs left the same results, timings aside.
    #[track_caller]
    fn assert_same_run(&self, a: &str, b: &str) {
        for name in ["config.toml", "log.csv", "final.xyz", "trajectory.gsd", "final.png"] {
            let [a, b] = [a, b].map(|run| format!("{run}/{name}"));
            assert!(self.bytes(&a) == self.bytes(&b), "{a} differs from {b}");
        }
        let summary = |run: &str| {
            let text = self.text(&format!("{run}/summary.json"));
            let varies = |line: &&str| line.contains("seconds") || line.contains("threads");
            text.lines().filter(|line| !varies(line)).collect::<String>()
        };
        assert_eq!(summary(a), summary(b));
    }
}

struct Printed {
    stdout: String,
    stderr: String,
}

impl Printed {
    #[track_caller]
    fn expecting(status: i32, output: &Output, what: &str) -> Self {
        let [stdout, stderr] = [&output.stdout, &output.stderr]
            .map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        assert_eq!(output.status.code(), Some(status), "{what}: {stderr}");
        Self { stdout, stderr }
    }
}

/// A process that is killed outright when this is dropped.
struct Running(Child);

impl Running {
    /// Waits for something that the process will bring about.
    #[track_caller]
    fn wait_until(&mut self, condition: impl Fn() -> bool) {
        let start = Instant::now();
        while !condition() {
            assert_eq!(self.0.try_wait().unwrap(), None, "the process ended early");
            assert!(start.elapsed() < Duration::from_mins(2), "the process hangs");
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// Sends a signal by name, and gives the exit status that follows.
    #[cfg(unix)]
    fn signal(mut self, name: &str) -> Option<i32> {
        let kill = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}
