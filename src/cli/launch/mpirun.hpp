#pragma once

// What it takes to start Open MPI's mpirun, in its versions 4.1 and 5.0.

#include <string>
#include <vector>

#include "cli/launch/hostfile.hpp"
#include "core/system/process.hpp"

namespace fractalfarm {

/// Its full path, from which it learns where Open MPI is on the other hosts. Throws InputError if
/// it is not on the PATH.
Path find_mpirun();

/// Variables for mpirun's environment. `hosts` are those of its hostfile, if it has one.
std::vector<std::string> open_mpi_settings(const std::vector<Host>& hosts);

/// Takes out of this process's environment all that an outer srun or mpirun has put there, since an
/// inner launch would take it for its own. Only one thread may be running.
void forget_outer_launch();

/// mpirun acts on quotes, semicolons and a lone colon in arguments. So they travel as %22 and the
/// like.
std::string escape_argument(const std::string& word);
std::string unescape_argument(const std::string& word);

/// Gives it until the deadline to end by itself, and a second more after each signal.
void end_by(Process& mpirun, double deadline,
            std::initializer_list<int> signals = {SIGTERM, SIGKILL});

}  // namespace fractalfarm
