# What people read.


rule summarise:
    """Collect the headline figures of one run."""
    input:
        unpack(planned.inputs("summarise")),
    output:
        report(
            planned.output("summarise"),
            category="Summaries",
            labels={"study": "{study}", "run": "{key}"},
        ),
        planned.output("income"),
        planned.output("inputs"),
    log:
        planned.log("summarise"),
    benchmark:
        planned.benchmark("summarise")
    threads: 1
    resources:
        mem_mb=planned.memory_mb("summarise"),
    params:
        settings=planned.settings("summarise"),
        receipt=planned.receipt("summarise"),
        code=planned.code("summarise"),
    script:
        "../scripts/summarise.py"


rule report:
    """Write the page that shows and compares the runs of a study."""
    input:
        unpack(planned.inputs("report")),
    output:
        report(planned.output("report"), category="Reports", labels={"study": "{study}"}),
        answer=planned.output("answer"),
    log:
        planned.log("report"),
    benchmark:
        planned.benchmark("report")
    threads: 2
    resources:
        mem_mb=planned.memory_mb("report"),
    params:
        settings=planned.settings("report"),
        receipt=planned.receipt("report"),
        code=planned.code("report"),
    script:
        "../scripts/report.py"
