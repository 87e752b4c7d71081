#include "cli/launch/mpirun.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <thread>

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

bool is_set_by_launcher(std::string_view name) {
  const auto starts_with_any = [name](std::string_view prefixes) {
    return std::ranges::any_of(split_words(prefixes), [name](std::string_view prefix) {
      return name.starts_with(prefix);
    });
  };
  if (name.starts_with("OMPI_MCA_")) {
    return starts_with_any(
        "OMPI_MCA_ess OMPI_MCA_pmix OMPI_MCA_initial_wdir OMPI_MCA_num_procs OMPI_MCA_orte_ess_ "
        "OMPI_MCA_orte_hnp_uri OMPI_MCA_orte_local_daemon_uri OMPI_MCA_orte_num_nodes "
        "OMPI_MCA_orte_app_num OMPI_MCA_orte_launch= OMPI_MCA_orte_bound_at_launch "
        "OMPI_MCA_orte_top_session_dir OMPI_MCA_orte_jobfam_session_dir");
  }
  return !name.starts_with("PMIX_MCA_") &&
         starts_with_any(
             "PMIX_ PMI_ PRTE_LAUNCHED OMPI_COMM_WORLD_ OMPI_UNIVERSE_SIZE OMPI_WORLD_ "
             "OMPI_APP_CTX_ "
             "OMPI_NUM_APP_CTX OMPI_FIRST_RANKS OMPI_FILE_LOCATION OMPI_ARGV OMPI_COMMAND");
}

}  // namespace

Path find_mpirun() {
  const std::optional<Path> found = find_program("mpirun");
  if (!found) refuse("--ranks and --hostfile need Open MPI's mpirun, which is not on the PATH");
  // A link may lie outside the installation. But the name must stay, since it selects the
  // behaviour.
  std::error_code ignored;
  const Path installed = canonical(*found, ignored).parent_path() / "mpirun";
  // A full path puts its folder first on the ranks' PATH. The system's own folder is on every
  // host's PATH anyway, and would then hide the user's ffmpeg.
  if (installed.parent_path() == "/usr/bin") return "mpirun";
  return equivalent(installed, *found, ignored) ? installed : *found;
}

// Each applies unless the user has set it. Open MPI 4 and 5 have different runtimes, ORTE and
// PRRTE, and each ignores the other's variables.
std::vector<std::string> open_mpi_settings(const std::vector<Host>& hosts) {
  std::vector<std::string> settings{"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
                                    "OMPI_MCA_async_mpi_finalize=1",
                                    // Nothing is left to save when rank 0 has ended.
                                    "OMPI_MCA_odls_base_sigkill_timeout=0",
                                    // No host's daemon may depend on another's.
                                    "OMPI_MCA_plm_rsh_no_tree_spawn=1", "OMPI_MCA_routed=direct",
                                    "PRTE_MCA_plm_ssh_no_tree_spawn=1"};
  const auto set_in_runtime = [&](const std::string& setting) {
    settings.insert(settings.end(), {"OMPI_MCA_orte_" + setting, "PRTE_MCA_prte_" + setting});
  };
  // No rank calls MPI_Finalize, which could wait for a lost one.
  set_in_runtime("allowed_exit_without_sync=1");
  if (!hosts.empty()) set_in_runtime("keep_fqdn_hostnames=1");
  // Notice a lost host in about ten seconds, not in many minutes.
  for (const std::string setting : {"time=4", "intvl=2", "probes=3"}) {
    settings.insert(settings.end(), {"OMPI_MCA_oob_tcp_keepalive_" + setting,
                                     "PRTE_MCA_oob_tcp_keepalive_" + setting});
  }
  // Within a step of Slurm, the daemons must share that step's processors.
  if (std::getenv("SLURM_STEP_ID") != nullptr) settings.emplace_back("SLURM_OVERLAP=1");
  // On one host, listing its devices takes a third of the launch and finds nothing of use.
  if (hosts.empty() && std::getenv("SLURM_JOB_ID") == nullptr) {
    settings.insert(settings.end(),
                    {"HWLOC_COMPONENTS=-gl,-opencl,-pci,-linuxio", "PMIX_MCA_gds=hash"});
  }
  return settings;
}

void forget_outer_launch() {
  std::vector<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable = *entry;
    if (is_set_by_launcher(variable)) names.emplace_back(variable.substr(0, variable.find('=')));
  }
  for (const std::string& name : names) unsetenv(name.c_str());
}

std::string escape_argument(const std::string& word) {
  if (word.empty()) return "%";
  std::string escaped;
  for (const unsigned char byte : word) {
    const bool is_special =
        byte <= ' ' || std::string_view("\"'\\%;:$`").find(static_cast<char>(byte)) != word.npos;
    escaped += is_special ? fmt::format("%{:02x}", byte) : std::string(1, static_cast<char>(byte));
  }
  return escaped;
}

std::string unescape_argument(const std::string& word) {
  std::string plain;
  for (std::size_t at = 0; at < word.size(); at += word[at] == '%' ? 3 : 1) {
    auto byte = static_cast<unsigned char>(word[at]);
    if (byte == '%' && at + 3 > word.size()) break;
    if (byte == '%') std::from_chars(&word[at + 1], &word[at + 3], byte, 16);
    plain += static_cast<char>(byte);
  }
  return plain;
}

void end_by(Process& mpirun, double deadline, std::initializer_list<int> signals) {
  for (const int signal : signals) {
    while (!mpirun.poll() && now_seconds() < deadline) {
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    mpirun.send_signal(signal);
    deadline += 1;
  }
}

}  // namespace fractalfarm
