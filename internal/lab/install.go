package lab

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/symkern/go-symkern/internal/echarts"
	"github.com/symkern/go-symkern/internal/labdir"
)

// The releases that the lab installs.
const (
	jupyterLab = "jupyterlab==4.6.6"
	goimports  = "golang.org/x/tools/cmd/goimports@v0.52.0"
	gopls      = "golang.org/x/tools/gopls@v0.23.0"
	gonb       = "github.com/janpfeifer/gonb@v0.11.4"
)

const (
	checkProxy = "Check the network and \"go env GOPROXY\""
	checkDisk  = "Make room on the disk, or set " + labdir.Env + " to a folder that you can write to"
)

// steps lists the set-up in order.
func (l lab) steps() ([]step, error) {
	module, err := l.moduleFiles()
	if err != nil {
		return nil, fmt.Errorf("cannot read the source inside this program: %w", err)
	}
	completion := l.goTool("gopls", gopls, checkProxy)
	completion.gives = "completion and help"
	steps := []step{{
		name: "JupyterLab", pin: jupyterLab, proof: l.dir.Python(), do: l.installJupyter,
		remedy: "Check that python3 is 3.10 or newer and has venv (on Debian: apt install python3-venv), and that pip can reach its index",
	},
		l.goTool("goimports", goimports, checkProxy),
		completion,
	}
	kernel, err := exec.LookPath("gonb")
	if err != nil { // Also for a gonb in a relative folder of PATH, which Jupyter could not find.
		s := l.goTool("gonb", gonb, checkProxy+", or put a gonb on PATH")
		steps, kernel = append(steps, s), s.proof
	}
	return append(steps, step{
		name: "ECharts", pin: l.echartsHash, proof: echarts.Path(l.dir), do: l.installECharts,
		remedy: "Check the network, or set " + echarts.Env + " to dist/echarts.min.js of ECharts " + echarts.Version,
	}, step{
		name: "source", remedy: checkDisk,
		do: func(context.Context) error { return l.writeModule(module) },
	}, step{
		name: "library", pin: digest(module), proof: l.module(), do: l.buildLibrary, remedy: checkProxy,
	}, step{
		name: "kernel", remedy: checkDisk,
		do: func(ctx context.Context) error { return l.configure(ctx, kernel) },
	}, step{
		name: "command", do: l.linkCommand, remedy: checkDisk,
	}, step{
		name: "tutorials", do: l.copyTutorials, remedy: checkDisk,
	}), nil
}

func (l lab) installJupyter(ctx context.Context) error {
	if _, err := command(ctx, string(l.dir), nil, "python3", "-m", "venv", "--clear", l.dir.Join("python")); err != nil {
		return err
	}
	_, err := command(ctx, string(l.dir), nil, l.dir.Python(), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", jupyterLab)
	return err
}

func (l lab) goTool(name, release, remedy string) step {
	return step{name: name, pin: release, proof: l.dir.Join("bin", name), remedy: remedy, do: func(ctx context.Context) error {
		tmp, err := os.MkdirTemp("", "symkern-build-") // An interrupted go command leaves its files.
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(tmp) }()
		env := []string{"GOBIN=" + l.dir.Join("bin"), "GOTMPDIR=" + tmp, "GOWORK=off", "CGO_ENABLED=0"}
		_, err = command(ctx, string(l.dir), env, "go", "install", release)
		return err
	}}
}

// linkCommand puts this program on the PATH of the lab's terminals and cells.
func (l lab) linkCommand(context.Context) error {
	program, err := os.Executable()
	if err == nil {
		program, err = filepath.EvalSymlinks(program) // It may have been started by the link.
	}
	if err != nil {
		return err
	}
	link := l.dir.Join("bin", "symkern")
	if target, _ := filepath.EvalSymlinks(link); target == program {
		return nil
	}
	if err := os.RemoveAll(link); err != nil {
		return err
	}
	return os.Symlink(program, link)
}

// installECharts takes the script from the first source that has it.
func (l lab) installECharts(ctx context.Context) error {
	var failures []error
	for _, get := range []func(context.Context) ([]byte, error){
		func(context.Context) ([]byte, error) { return echarts.Local() },
		echartsFromNPM,
		l.echartsFromCDN,
	} {
		script, err := get(ctx)
		switch {
		case err != nil:
			failures = append(failures, err)
		case script == nil:
		case echarts.Hash(script) != l.echartsHash:
			failures = append(failures, errors.New("the script that arrived does not have the pinned hash"))
		default:
			return writeFile(echarts.Path(l.dir), script)
		}
	}
	return errors.Join(failures...)
}

const maxScript = 8 << 20

// echartsFromNPM returns nil if npm is not installed.
func echartsFromNPM(ctx context.Context) ([]byte, error) {
	npm, _ := exec.LookPath("npm")
	if npm == "" {
		return nil, nil
	}
	tmp, err := os.MkdirTemp("", "symkern-echarts-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(tmp) }()
	if _, err := command(ctx, tmp, nil, npm, "pack", "--loglevel=error", "echarts@"+echarts.Version); err != nil {
		return nil, err
	}
	f, err := os.Open(filepath.Join(tmp, "echarts-"+echarts.Version+".tgz"))
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	unzipped, err := gzip.NewReader(f)
	if err != nil {
		return nil, fmt.Errorf("npm's archive: %w", err)
	}
	for archive := tar.NewReader(unzipped); ; {
		entry, err := archive.Next()
		if err != nil {
			return nil, fmt.Errorf("no echarts.min.js in npm's archive: %w", err)
		}
		if entry.Name == "package/dist/echarts.min.js" {
			return io.ReadAll(io.LimitReader(archive, maxScript))
		}
	}
}

func (l lab) echartsFromCDN(ctx context.Context) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, l.echartsURL, nil)
	if err != nil {
		return nil, err
	}
	resp, err := (&http.Client{Timeout: 2 * time.Minute}).Do(req)
	if err != nil {
		return nil, err
	}
	defer func() { _ = resp.Body.Close() }()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", l.echartsURL, resp.Status)
	}
	return io.ReadAll(io.LimitReader(resp.Body, maxScript))
}
