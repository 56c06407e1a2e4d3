package notebooks

import (
	"encoding/json"
	"errors"
	"flag"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/internal/labdir"
)

var update = flag.Bool("update", false, "save in each tutorial the outputs that it gets from GoNB")

const (
	kernelName  = "symkern"
	howToUpdate = "run go test ./notebooks -run TestOnGoNB -update -timeout 30m"
)

// TestOnGoNB runs the tutorials in Jupyter on the real kernel, against this
// checkout. It installs nothing: the programs come from PATH or from the lab.
func TestOnGoNB(t *testing.T) {
	missing := t.Skipf
	if *update {
		missing = t.Fatalf
	} else if testing.Short() {
		t.Skip("the tutorials take minutes")
	}
	path, pythons := os.Getenv("PATH"), []string{"python3"}
	if lab, err := labdir.Find(); err == nil {
		path += string(filepath.ListSeparator) + lab.Join("bin")
		pythons = []string{lab.Python(), "python3"}
	}
	t.Setenv("PATH", path)
	for _, program := range []string{"gonb", "goimports"} {
		if _, err := exec.LookPath(program); err != nil {
			missing("%v; \"symkern lab --setup-only\" installs it", err)
		}
	}
	var python string
	for _, p := range pythons {
		if python == "" && exec.Command(p, "-c", "import nbconvert").Run() == nil {
			python = p
		}
	}
	if python == "" {
		missing("no Python has Jupyter's nbconvert; \"symkern lab --setup-only\" installs it")
	}
	registerKernel(t)
	for _, name := range tutorials(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			executed := executeOnGoNB(t, python, readFile(t, name))
			checkSaved(t, executed)
			if *update && !t.Failed() {
				if err := atomicfile.Write(name, func(w io.Writer) error {
					_, err := w.Write(executed)
					return err
				}); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// registerKernel points Jupyter at a temporary folder that holds one kernel.
func registerKernel(t *testing.T) {
	module, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	spec, err := json.Marshal(map[string]any{
		"argv":         []string{"gonb", "--kernel", "{connection_file}", "--go_work", module, "--raw_error"},
		"display_name": "Go (symkern)",
		"language":     "go",
	})
	data := t.TempDir()
	folder := filepath.Join(data, "kernels", kernelName)
	if err = errors.Join(err, os.MkdirAll(folder, 0o755), os.WriteFile(filepath.Join(folder, "kernel.json"), spec, 0o644)); err != nil {
		t.Fatal(err)
	}
	t.Setenv("JUPYTER_DATA_DIR", data)
	t.Setenv("JUPYTER_CONFIG_DIR", data)
	t.Setenv("GOWORK", "")
	// As in the lab: GoNB runs "go get" for every cell, and the module cache should answer it.
	env, err := exec.Command("go", "env", "GOMODCACHE", "GOPROXY").Output()
	if err != nil {
		t.Fatal(err)
	}
	cache, proxy, _ := strings.Cut(strings.TrimSpace(string(env)), "\n")
	local := url.URL{Scheme: "file", Path: filepath.Join(cache, "cache", "download")}
	t.Setenv("GOPROXY", local.String()+","+proxy)
}

// executeOnGoNB returns the notebook with fresh outputs. It runs in an empty folder.
func executeOnGoNB(t *testing.T, python string, notebook []byte) []byte {
	path := filepath.Join(t.TempDir(), "tutorial.ipynb")
	if err := os.WriteFile(path, notebook, 0o644); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), python, "-m", "nbconvert", "--to=notebook", "--execute", "--inplace",
		"--ExecutePreprocessor.record_timing=False", "--CoalesceStreamsPreprocessor.enabled=True", path)
	if printed, err := cmd.CombinedOutput(); err != nil {
		// Python's traceback ends with the cell and its error.
		lines := strings.Split(string(printed), "\n")
		t.Fatalf("nbconvert: %v\n%s", err, strings.Join(lines[max(0, len(lines)-40):], "\n"))
	}
	return readFile(t, path)
}
