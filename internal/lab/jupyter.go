package lab

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/symkern/go-symkern/internal/labdir"
)

const (
	kernelName = "symkern"
	loopback   = "127.0.0.1"
	firstPort  = 8888
)

// jupyterEnv keeps the lab's Jupyter apart from the user's own.
func (l lab) jupyterEnv() []string {
	return []string{
		"JUPYTER_CONFIG_DIR=" + l.dir.Join("jupyter", "config"),
		"JUPYTER_DATA_DIR=" + l.dir.Join("jupyter", "data"),
	}
}

// configure registers the kernel, whose program is gonb, and writes Jupyter's settings.
func (l lab) configure(ctx context.Context, gonb string) error {
	proxy, err := l.goProxy(ctx)
	if err != nil {
		return err
	}
	type object = map[string]any
	literal := strings.NewReplacer("$", "$$").Replace // Jupyter expands variables in a kernel's env.
	for path, content := range map[string]object{
		l.dir.Join("jupyter", "data", "kernels", kernelName, "kernel.json"): {
			"argv":           []string{gonb, "--kernel", "{connection_file}", "--go_work", l.module()},
			"display_name":   "Go (symkern)",
			"language":       "go",
			"interrupt_mode": "message",
			"env": object{
				"PATH":     literal(l.dir.Join("bin")) + ":${PATH}",
				"GOPROXY":  literal(proxy),
				"GOWORK":   "",
				labdir.Env: literal(string(l.dir)),
			},
		},
		l.dir.Join("jupyter", "config", "jupyter_server_config.json"): {
			"ServerApp":            object{"root_dir": l.notebooks(), "extra_static_paths": []string{l.dir.Static()}},
			"MappingKernelManager": object{"default_kernel_name": kernelName},
			"LabApp":               object{"extension_manager": "readonly"},
		},
		l.dir.Join("python", "share", "jupyter", "lab", "settings", "overrides.json"): {
			"@jupyterlab/apputils-extension:notification": object{"fetchNews": "false", "checkForUpdates": false},
		},
	} {
		data, err := json.MarshalIndent(content, "", "  ")
		if err != nil {
			return err
		}
		if err := writeFile(path, data); err != nil {
			return err
		}
	}
	return nil
}

func (l lab) serve(ctx context.Context) error {
	port, err := freePort(l.Port)
	if err != nil {
		return err
	}
	token := rand.Text()
	args := []string{"-m", "jupyterlab", "--ip=" + loopback, "--port=" + port, "--ServerApp.port_retries=0", "--log-level=WARN"}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-root")
	}
	cmd := exec.CommandContext(ctx, l.dir.Python(), args...)
	cmd.Dir = l.notebooks()
	// The token is not among the arguments, which other users can list.
	cmd.Env = append(append(cmd.Environ(), l.jupyterEnv()...), "JUPYTER_TOKEN="+token)
	cmd.Stdout, cmd.Stderr = l.Stderr, l.Stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // Jupyter then stops its kernels.
	cmd.WaitDelay = 10 * time.Second
	fmt.Fprintf(l.Stderr, "Your notebooks are in %s. Ctrl-C stops the lab.\n", l.notebooks())
	fmt.Fprintf(l.Stdout, "http://%s/lab?token=%s\n", net.JoinHostPort(loopback, port), token)
	if err := cmd.Run(); err != nil && ctx.Err() == nil {
		return fmt.Errorf("JupyterLab stopped: %w; if its log above shows a broken installation, delete %s and run \"symkern lab\" again", err, l.dir.Join("python"))
	}
	return nil
}

// freePort returns want if it is free, or for zero the first free port from 8888.
func freePort(want int) (string, error) {
	first, last := want, want
	if want == 0 {
		first, last = firstPort, firstPort+100
	}
	var err error
	for p := first; p <= last; p++ {
		var listener net.Listener
		if listener, err = net.Listen("tcp", net.JoinHostPort(loopback, strconv.Itoa(p))); err == nil {
			return strconv.Itoa(p), listener.Close()
		}
	}
	return "", fmt.Errorf("cannot use port %d: %w; choose another with --port", first, err)
}
