package main

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const modulePath = "github.com/symkern/go-symkern"

// A machine runs programs with no network, far from the checkout.
type machine struct {
	t   *testing.T
	env []string
}

func newMachine(t *testing.T) machine {
	if testing.Short() {
		t.Skip("builds the module")
	}
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("needs the go command")
	}
	return machine{t, append(os.Environ(), "GOPROXY=off", "GOSUMDB=off", "GOWORK=off", "GOFLAGS=", "GOTOOLCHAIN=local")}
}

func (m machine) run(dir, program string, args ...string) string {
	m.t.Helper()
	cmd := exec.CommandContext(m.t.Context(), program, args...)
	cmd.Dir, cmd.Env = dir, m.env
	out, err := cmd.CombinedOutput()
	if err != nil {
		m.t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, out)
	}
	return strings.TrimSpace(string(out))
}

func TestInstalledCommandRunsTheDemo(t *testing.T) {
	m, bin, work := newMachine(t), t.TempDir(), t.TempDir()
	m.env = append(m.env, "GOBIN="+bin)
	m.run(".", "go", "install", "-buildvcs=false", ".")
	command := filepath.Join(bin, "symkern")
	if out := m.run(work, command, "--version"); !strings.HasPrefix(out, "symkern ") {
		t.Errorf("the version is %q", out)
	}

	out := m.run(work, command, "demo")
	errorOf := func(name string) (value float64) {
		_, row, _ := strings.Cut(out, "\n"+name+" ")
		if _, err := fmt.Sscan(row, &value); err != nil {
			t.Fatalf("no error of %q in\n%s", name, out)
		}
		return value
	}
	if errorOf("learned") > 1e-9 || errorOf("the paper's method") > 1e-4 || errorOf("implicit midpoint") < 1e-2 {
		t.Errorf("the errors are off:\n%s", out)
	}
	if report := read(filepath.Join(work, "symkern-demo", "report.html")); !strings.Contains(report, "echarts") || strings.Count(report, "<img") < 5 {
		t.Error("the report lacks charts")
	}
	suggestions := commandLines(out)
	if len(suggestions) != 3 {
		t.Errorf("the demo suggests %v", suggestions)
	}
	for _, args := range suggestions {
		if out := m.run(work, command, args...); strings.Contains(strings.ToLower(out), "warning") {
			t.Errorf("%v:\n%s", args, out)
		}
	}
}

func TestLabExplainsAMissingTool(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	t.Setenv("SYMKERN_LAB", t.TempDir())
	invoke(t, "lab", "--setup-only").fails(statusFailed, "notebook")
}

const userProgram = `package main

import (
	"fmt"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

func main() {
	data := symkern.Must(symkern.Sample(hamilton.Pendulum()).Halton(1000).BelowEnergy(15).Step(0.1).Build())
	model := symkern.Must(symkern.Learn(data).Fit())
	fmt.Println(model.Summary().OneStep < 1e-6, charts.Convergence(model).Save("chart.html"))
}
`

func TestAnotherModuleImportsTheLibraryFromGit(t *testing.T) {
	m, repo, user, cache := newMachine(t), t.TempDir(), t.TempDir(), t.TempDir()
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("needs git")
	}
	root := must(filepath.Abs(filepath.Join("..", "..")))
	offline := m
	m.env = append(slices.Clip(m.env),
		"GOMODCACHE="+cache, "GONOPROXY="+modulePath, "GOPRIVATE=", "GOFLAGS=-modcacherw",
		"GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1", "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url."+fileURL(repo)+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+modulePath,
	)
	m.run(repo, "git", "init", "--quiet")
	m.run(repo, "git", "--work-tree", root, "add", "go.mod", "go.sum", "LICENSE", "charts", "internal", "symkern")
	m.run(repo, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--quiet", "--message", "Release")
	m.run(repo, "git", "tag", "v0.0.1")

	for name, text := range map[string]string{
		"main.go": userProgram,
		"go.mod":  "module example.com/user\n\ngo 1.26.0\n\nrequire " + modulePath + " v0.0.1\n",
	} {
		if err := os.WriteFile(filepath.Join(user, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	// The library is fetched into a module cache of its own, so that this version
	// never enters the real one. Its dependencies, already compiled, come from there.
	m.run(user, "go", "mod", "download", modulePath)
	offline.run(user, "go", "mod", "edit", "-replace", modulePath+"="+filepath.Join(cache, filepath.FromSlash(modulePath)+"@v0.0.1"))
	if out := offline.run(user, "go", "run", "-mod=mod", "."); !strings.HasSuffix(out, "true <nil>") {
		t.Errorf("the program printed\n%s", out)
	}
	if !strings.Contains(read(filepath.Join(user, "chart.html")), "<img") {
		t.Error("the program drew no chart")
	}
}

func fileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}
