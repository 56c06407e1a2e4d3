//go:build unix

package lab

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"testing/fstest"
	"time"

	"github.com/symkern/go-symkern/internal/echarts"
	"github.com/symkern/go-symkern/internal/labdir"
	"github.com/symkern/go-symkern/internal/source"
)

type kernelSpec struct {
	Argv        []string
	DisplayName string `json:"display_name"`
	Env         map[string]string
}

func (m *machine) kernel() (spec kernelSpec) {
	m.Helper()
	if err := json.Unmarshal([]byte(read(m.dir.Join("jupyter", "data", "kernels", "symkern", "kernel.json"))), &spec); err != nil {
		m.Fatal(err)
	}
	return spec
}

func TestSetUp(t *testing.T) {
	m := fullMachine(t)
	calls := m.setUp()
	contains(t, calls, jupyterLab, "go install "+goimports, "go install "+gopls, "npm pack", "go build", "TrustNotebookApp")
	lacks(t, calls, gonb, "-m jupyterlab")
	contains(t, &m.stdout, "ready in "+string(m.dir))

	spec := m.kernel()
	want := []string{filepath.Join(m.root, "bin", "gonb"), "--kernel", "{connection_file}", "--go_work", m.module()}
	if !slices.Equal(spec.Argv[4:], want) || spec.DisplayName != "Go (symkern)" {
		t.Errorf("the kernel is %+v, want the command %q", spec, want)
	}
	contains(t, spec.Env["PATH"], "my $$lab/bin:${PATH}")
	contains(t, spec.Env["GOPROXY"], "file:///mod%20cache/cache/download,https://proxy.invalid")
	if got := read(echarts.Path(m.dir)); got != mockECharts || m.downloads.Load() != 0 {
		t.Errorf("ECharts is %q after %d downloads, want npm's copy", got, m.downloads.Load())
	}
	warmed := read(filepath.Join(m.root, "warmed.go"))
	contains(t, warmed, modulePath+"/charts")
	lacks(t, warmed, "internal", "notebooks")
	if info, err := os.Stat(string(m.dir)); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the lab's folder is not private: %v, %v", info.Mode(), err)
	}
}

func TestInstallsGoNBIfItIsNotOnPath(t *testing.T) {
	m := newMachine(t, "go", "python3", "npm")
	m.failOn(gonb)
	contains(t, m.run(t.Context()), `step "gonb" failed`, "put a gonb on PATH")
	m.failOn("")
	contains(t, m.setUp(), "go install "+gonb)
	if got := m.kernel().Argv[4]; got != m.dir.Join("bin", "gonb") {
		t.Errorf("the kernel runs %s", got)
	}
}

func TestResumesAtTheStepThatFailed(t *testing.T) {
	steps := []struct{ name, call string }{
		{"JupyterLab", "pip install"}, {"goimports", goimports}, {"gopls", gopls}, {"ECharts", "npm pack"}, {"library", "go get"},
	}
	for i, failing := range steps {
		t.Run(failing.name, func(t *testing.T) {
			m := fullMachine(t)
			m.failOn(failing.call)
			m.cdn.Store("a captive portal's page")
			contains(t, m.run(t.Context()), "step "+strconv.Quote(failing.name)+" failed", "no route to host", "Check ", "resumes")
			m.failOn("")
			calls := m.setUp()
			for _, s := range steps[:i] {
				lacks(t, calls, s.call)
			}
			for _, s := range steps[i:] {
				contains(t, calls, s.call)
			}
		})
	}
}

func TestResumesAfterAnInterrupt(t *testing.T) {
	m := fullMachine(t)
	m.hangOn(gopls)
	stop := m.start()
	if err := stop(); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	} else {
		contains(t, err, `"gopls"`, "resume")
	}
	m.hangOn("")
	calls := m.setUp()
	contains(t, calls, gopls)
	lacks(t, calls, goimports)
}

// start runs the lab until a mock program hangs. stop cancels it and returns its error.
func (m *machine) start() (stop func() error) {
	m.Helper()
	ctx, cancel := context.WithCancel(m.Context())
	m.Cleanup(cancel)
	result := make(chan error, 1)
	go func() { result <- m.run(ctx) }()
	for !exists(filepath.Join(m.root, "hanging")) {
		select {
		case err := <-result:
			m.Fatalf("the lab ended early: %v", err)
		case <-time.After(5 * time.Millisecond):
		}
	}
	return func() error {
		cancel()
		return <-result
	}
}

func TestSecondStartNeedsNoNetwork(t *testing.T) {
	m := newMachine(t, "go", "python3")
	m.setUp()
	if calls := m.setUp(); calls != "go env GOMODCACHE GOPROXY\n" {
		t.Errorf("the second start ran:\n%s", calls)
	}
	if n := m.downloads.Load(); n != 1 {
		t.Errorf("ECharts was downloaded %d times, want once, since there is no npm", n)
	}
}

func TestRepeatsAStepThatIsUndoneOrOutdated(t *testing.T) {
	m := fullMachine(t)
	m.setUp()
	if err := os.Remove(m.dir.Join("bin", "gopls")); err != nil {
		t.Fatal(err)
	}
	m.write(m.dir.Join("done", "JupyterLab"), "jupyterlab==3.0.0")
	calls := m.setUp()
	contains(t, calls, gopls, jupyterLab)
	lacks(t, calls, goimports, "go build")
}

func TestRefusesAnotherECharts(t *testing.T) {
	m := newMachine(t, "go", "python3")
	m.cdn.Store("alert(1)")
	contains(t, m.run(t.Context()), "pinned hash", echarts.Env)
	if exists(echarts.Path(m.dir)) {
		t.Error("the script was installed")
	}
}

func TestUpgradeKeepsTheUsersWork(t *testing.T) {
	m := fullMachine(t)
	m.setUp()
	notebook := func(name string) string { return filepath.Join(m.notebooks(), name+".ipynb") }
	m.write(notebook("b"), "edited")
	m.write(notebook("c"), "mine")
	for _, name := range []string{"a", "b", "c", "d"} {
		m.files["notebooks/"+name+".ipynb"] = &fstest.MapFile{Data: []byte(name + "2")}
	}
	m.files["charts/renamed.go"] = m.files["charts/chart.go"]
	delete(m.files, "charts/chart.go")

	calls := m.setUp()
	for name, want := range map[string]string{"a": "a2", "b": "edited", "c": "mine", "d": "d2"} {
		if got := read(notebook(name)); got != want {
			t.Errorf("notebook %s holds %q, want %q", name, got, want)
		}
	}
	contains(t, &m.stderr, "Keeping your b.ipynb")
	contains(t, calls, "go build", notebook("a"), notebook("d"))
	lacks(t, calls, notebook("b"), notebook("c")) // Only shipped notebooks are signed as trusted.
	if left, _ := filepath.Glob(filepath.Join(m.module(), "charts", "*")); len(left) != 1 || filepath.Base(left[0]) != "renamed.go" {
		t.Errorf("the module holds %q", left)
	}
}

func TestSaysWhatIsMissing(t *testing.T) {
	contains(t, newMachine(t, "python3").run(t.Context()), "install Go")
	contains(t, newMachine(t, "go").run(t.Context()), `"JupyterLab"`, "python3-venv")

	m := fullMachine(t)
	contains(t, Run(t.Context(), Options{Port: 70000}), "--port")
	t.Setenv(labdir.Env, filepath.Join(m.root, "a,b"))
	contains(t, Run(t.Context(), Options{}), "comma", labdir.Env)
	t.Setenv(labdir.Env, filepath.Join(m.root, "echarts.tgz", "lab"))
	contains(t, Run(t.Context(), Options{}), "cannot create", labdir.Env)
}

// An installed command has no checkout, so what it carries must be a whole module.
func TestEmbeddedSourceCompiles(t *testing.T) {
	l := lab{dir: labdir.Dir(t.TempDir()), source: source.Files}
	files, err := l.moduleFiles()
	if err = errors.Join(err, l.writeModule(files)); err != nil {
		t.Fatal(err)
	}
	if _, err := command(t.Context(), l.module(), []string{"GOWORK=off"}, "go", "build", "./charts", "./symkern/..."); err != nil {
		t.Fatal(err)
	}
}
