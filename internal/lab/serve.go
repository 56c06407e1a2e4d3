package lab

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

const (
	// ipEnv names another address to listen on. A container needs one, since a
	// published port does not reach its loopback interface.
	ipEnv     = "SYMKERN_LAB_IP"
	loopback  = "127.0.0.1"
	firstPort = 8888

	// tokenEnv holds the token, which is random unless the user sets it.
	tokenEnv = "JUPYTER_TOKEN"

	// runEnv tells one run of the lab from the others. The kernels, and all that
	// they start, have its value in kernelMarkEnv too. The user's browser, which
	// Jupyter may start and the lab must not stop, does not.
	runEnv        = "SYMKERN_LAB_RUN"
	kernelMarkEnv = "SYMKERN_LAB_KERNEL"
)

// serve runs JupyterLab, prints its address once it accepts connections, and then
// takes the steps that are left. Nothing that it starts outlives it.
func (l lab) serve(ctx context.Context, left []step) error {
	ip, err := netip.ParseAddr(cmp.Or(os.Getenv(ipEnv), loopback))
	if err != nil {
		return fmt.Errorf("%s=%s is not an IP address; unset it to listen on %s", ipEnv, os.Getenv(ipEnv), loopback)
	}
	address, err := freePort(ip, uint16(l.Port))
	if err != nil {
		return err
	}
	for file := range l.serversOn(address.Port()) {
		_ = os.Remove(file) // The port is free, so this was left by a server that was killed.
	}
	run := rand.Text()
	defer killMarked(kernelMarkEnv + "=" + run)
	cmd := l.server(ctx, address, run)

	if !ip.IsLoopback() {
		fmt.Fprintf(l.Stderr, "Listening on %s, as %s asks: whoever reaches it and has the token can run programs here.\n", ip, ipEnv)
	}
	if ip.IsUnspecified() {
		address = netip.AddrPortFrom(netip.MustParseAddr(loopback), address.Port())
	}
	fmt.Fprintf(l.Stderr, "Starting JupyterLab. Your notebooks are in %s. Ctrl-C stops it.\n", l.notebooks())
	running, stopped := context.WithCancel(ctx)
	result := make(chan error, 1)
	go func() {
		defer stopped()
		result <- runDetached(cmd)
	}()
	if info, ok := l.awaitServer(running, address); ok {
		fmt.Fprintln(l.Stdout, info.link(address, l.firstPage()))
		l.takeMeanwhile(running, left)
	}
	if err := <-result; err != nil && ctx.Err() == nil {
		return fmt.Errorf("JupyterLab stopped: %w; if its log above shows a broken installation, delete %s and run \"symkern lab\" again", err, l.dir.Join("python"))
	}
	return nil
}

// server returns the command that runs JupyterLab until ctx ends.
func (l lab) server(ctx context.Context, address netip.AddrPort, run string) *exec.Cmd {
	args := []string{
		"-m", "jupyterlab", "--ip=" + address.Addr().String(), fmt.Sprint("--port=", address.Port()),
		"--ServerApp.port_retries=0", "--log-level=ERROR", "--LabApp.default_url=" + l.firstPage(),
	}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-root")
	}
	cmd := exec.CommandContext(ctx, l.dir.Python(), args...)
	cmd.Dir = l.notebooks()
	cmd.Env = append(append(cmd.Environ(), l.jupyterEnv()...),
		// The token is not among the arguments, which other users can list.
		tokenEnv+"="+cmp.Or(os.Getenv(tokenEnv), rand.Text()),
		"PATH="+l.dir.Join("bin")+string(os.PathListSeparator)+os.Getenv("PATH"),
		runEnv+"="+run,
	)
	cmd.Stdout, cmd.Stderr = l.Stderr, l.Stderr
	// On SIGTERM Jupyter stops its kernels. On the terminal's SIGINT it would die without them.
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	return cmd
}

// runDetached runs cmd so that only the lab signals it.
func runDetached(cmd *exec.Cmd) error {
	runtime.LockOSThread() // The program is tied to the thread that starts it.
	defer runtime.UnlockOSThread()
	cmd.SysProcAttr = detached()
	return cmd.Run()
}

// freePort returns the port want if it is free, or for zero the first free one from 8888.
func freePort(ip netip.Addr, want uint16) (netip.AddrPort, error) {
	first, tries := want, uint16(1)
	if want == 0 {
		first, tries = firstPort, 100
	}
	var err error
	for i := range tries {
		address := netip.AddrPortFrom(ip, first+i)
		var listener net.Listener
		if listener, err = net.Listen("tcp", address.String()); err == nil {
			return address, listener.Close()
		}
	}
	return netip.AddrPort{}, fmt.Errorf("cannot use port %d: %w; choose another with --port", first, err)
}
