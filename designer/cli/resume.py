import designer
from designer.cli import options
from designer.cli.running import search_progress, searching


def resume(
    folder: options.Study,
    jobs: options.Jobs = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Go on with a study, or raise its budget."""
    with searching(jobs, scheduler) as stop:
        from designer.cli.echo import echo_problem
        from designer.cli.reports import print_result
        from designer.study.folder import Folder

        echo_problem(problem := Folder(folder).read_problem())
        with search_progress(problem) as on_progress:
            result = designer.resume(
                folder,
                evaluations=evaluations,
                jobs=jobs,
                scheduler=scheduler,
                time_limit=time_limit,
                stop=stop,
                on_progress=on_progress,
            )
        print_result(result, folder, json=json, scheduler=scheduler)
