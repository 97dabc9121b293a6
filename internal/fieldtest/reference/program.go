package reference

import (
	"cmp"
	"os"
	"os/exec"
	"testing"
)

// Program returns the path of another maker's program. Where it is absent the test is skipped, or fails if CI is set.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		lacks(t, name, err)
	}
	return path
}

// Python is Program for the Python that REDD_PYTHON names, or python3, which must have a module. .ci/python installs one.
func Python(t testing.TB, module string) string {
	t.Helper()
	python := Program(t, cmp.Or(os.Getenv("REDD_PYTHON"), "python3"))
	if err := exec.Command(python, "-c", "import importlib.util, sys; sys.exit(not importlib.util.find_spec(sys.argv[1]))", module).Run(); err != nil {
		lacks(t, "a Python with "+module+" (export REDD_PYTHON=$(.ci/python))", err)
	}
	return python
}

func lacks(t testing.TB, what string, err error) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is required in CI: %v", what, err)
	}
	t.Skipf("%s is absent: %v", what, err)
}
