// Package labdir names the private folder of "symkern lab" and its parts.
package labdir

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// Env is the environment variable that moves the folder.
const Env = "SYMKERN_LAB"

// Dir is the absolute path of a lab's folder.
type Dir string

// Find returns $SYMKERN_LAB, or else symkern/lab in the user's data folder. It
// is not in the cache folder because it holds the user's own notebooks.
func Find() (Dir, error) {
	dir := os.Getenv(Env)
	if dir == "" {
		data, err := dataHome()
		if err != nil {
			return "", fmt.Errorf("no folder for the lab: %w; set %s to one", err, Env)
		}
		dir = filepath.Join(data, "symkern", "lab")
	}
	dir, err := filepath.Abs(dir)
	return Dir(dir), err
}

func dataHome() (string, error) {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		return os.UserConfigDir()
	}
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return dir, nil
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "share"), err
}

// Join returns a path inside the folder.
func (d Dir) Join(elem ...string) string {
	return filepath.Join(string(d), filepath.Join(elem...))
}

// Static is the folder that JupyterLab serves under /static.
func (d Dir) Static() string { return d.Join("static") }

// Python is the interpreter of the environment that holds JupyterLab.
func (d Dir) Python() string { return d.Join("python", "bin", "python") }
