//go:build unix

package lab

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func listen(t *testing.T, port int) (net.Listener, int) {
	t.Helper()
	listener, err := net.Listen("tcp", fmt.Sprintf("%s:%d", loopback, port))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener, listener.Addr().(*net.TCPAddr).Port
}

// servingMachine returns a machine whose lab is to serve on a free port.
func servingMachine(t *testing.T) *machine {
	m := fullMachine(t)
	listener, port := listen(t, 0)
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
	m.SetupOnly, m.Port = false, port
	return m
}

type lines chan string

func (l lines) Write(p []byte) (int, error) {
	l <- string(p)
	return len(p), nil
}

func TestServesOnLoopbackWithAToken(t *testing.T) {
	m := servingMachine(t)
	printed := make(lines, 1)
	m.Stdout = printed
	m.hangOn("-m jupyterlab")
	stop := m.start()
	token := strings.TrimSpace(read(filepath.Join(m.root, "hanging")))
	if len(token) < 20 || len(printed) > 0 {
		t.Errorf("the token is %q, and %d addresses were printed before the server listened", token, len(printed))
	}
	listen(t, m.Port) // In JupyterLab's stead.
	select {
	case address := <-printed:
		contains(t, address, fmt.Sprintf("http://127.0.0.1:%d/lab/tree/a.ipynb?token=%s\n", m.Port, token))
	case <-time.After(time.Minute):
		t.Error("no address was printed")
	}
	if err := stop(); err != nil {
		t.Errorf("stopping the lab is an error: %v", err)
	}
	calls := m.calls()
	contains(t, calls, "--ip=127.0.0.1", "default_url=/lab/tree/a.ipynb", fmt.Sprint("--port=", m.Port))
	lacks(t, calls, token)
}

func TestServeFailures(t *testing.T) {
	m := servingMachine(t)
	m.failOn("-m jupyterlab")
	contains(t, m.run(t.Context()), "JupyterLab stopped", m.dir.Join("python"))
	contains(t, &m.stderr, "mock: no route")
	lacks(t, m.stdout.String(), "http")

	listen(t, m.Port)
	contains(t, m.run(t.Context()), fmt.Sprint("cannot use port ", m.Port), "--port")
	t.Setenv(ipEnv, "everywhere")
	contains(t, m.run(t.Context()), ipEnv, "not an IP address")
}

// serving starts the lab, and returns its address and each later line of its standard error.
func (m *machine) serving() (address string, log lines, stop func() error) {
	printed, log := make(lines, 1), make(lines, 100)
	m.Stdout, m.Stderr = printed, log
	m.hangOn("-m jupyterlab")
	stop = m.start()
	lacks(m, m.calls(), gopls)
	listen(m.T, m.Port)
	return printed.await(m.T, "http"), log, stop
}

func (l lines) await(t *testing.T, text string) string {
	t.Helper()
	for deadline := time.After(time.Minute); ; {
		select {
		case line := <-l:
			if strings.Contains(line, text) {
				return line
			}
		case <-deadline:
			t.Fatalf("%q was not printed", text)
		}
	}
}

func TestAddressHasTheInheritedBaseAndToken(t *testing.T) {
	m := servingMachine(t)
	t.Setenv("BASE_URL", "/user/ada/")
	t.Setenv(tokenEnv, "open sesame&")
	m.write(filepath.Join(m.runtimeDir(), "jpserver-1.json"), fmt.Sprintf(`{"port": %d, "token": "stale"}`, m.Port))
	address, _, stop := m.serving()
	contains(t, address, fmt.Sprintf(":%d/user/ada/lab/tree/a.ipynb?token=open+sesame%%26\n", m.Port))
	if err := stop(); err != nil {
		t.Error(err)
	}
}

func TestServesBeforeItInstallsGopls(t *testing.T) {
	for fail, want := range map[string]string{"": "gopls is ready", gopls: "the next start tries again"} {
		m := servingMachine(t)
		m.failOn(fail)
		_, log, stop := m.serving()
		log.await(t, want)
		if err := stop(); err != nil || exists(m.dir.Join("done", "gopls")) != (fail == "") {
			t.Errorf("failing on %q: the error is %v, or the record is wrong", fail, err)
		}
	}
}

func TestTerminalsAndCellsFindTheCommand(t *testing.T) {
	m := servingMachine(t)
	t.Setenv("SHELL", "/bin/fish")
	m.write(filepath.Join(m.root, "session"), `PATH="$GIVEN_PATH" command -v symkern >"$MOCK/found"`)
	if err := m.run(t.Context()); err != nil {
		t.Fatal(err)
	}
	found, _ := os.Stat(strings.TrimSpace(read(filepath.Join(m.root, "found"))))
	program, _ := os.Executable()
	if want, err := os.Stat(program); err != nil || !os.SameFile(found, want) {
		t.Errorf("symkern on Jupyter's PATH is %v, want %s", found, program)
	}
	contains(t, read(m.dir.Join("jupyter", "config", "jupyter_server_config.json")), "shell_command", "/bin/fish")
}
