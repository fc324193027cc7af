// Draws the dashboard's charts, and keeps the page up to date while it is visible.
const REFRESH_MILLISECONDS = 5000;
const COLOURS = ["#7c3aed", "#94a3b8"];
let charts = [];

function draw() {
  charts.forEach((chart) => chart.destroy());
  charts = [...document.querySelectorAll(".console-chart canvas")].map((canvas) => {
    const { kind, labels, series } = JSON.parse(canvas.nextElementSibling.textContent);
    const datasets = series.map((line, n) => ({
      ...line, borderColor: COLOURS[n], backgroundColor: COLOURS[n], borderDash: n ? [5, 4] : [], pointRadius: 0,
    }));
    return new Chart(canvas, {
      type: kind,
      data: { labels, datasets },
      options: {
        animation: false,
        maintainAspectRatio: false,
        interaction: { mode: "index", intersect: false },
        plugins: { legend: { display: series.length > 1 } },
        scales: { x: { grid: { display: false }, ticks: { maxTicksLimit: 12 } }, y: { beginAtZero: true } },
      },
    });
  });
}

async function refresh() {
  try {
    if (document.hidden) return;
    const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
    const fresh = page.getElementById("live");
    // Replacing the element that has the focus would throw a keyboard back to the top.
    if (fresh && !document.activeElement.closest("#live")) {
      document.getElementById("live").replaceWith(fresh);
      draw();
    }
  } catch {
    // The server may be restarting. The next round tries again.
  } finally {
    setTimeout(refresh, REFRESH_MILLISECONDS);
  }
}

draw();
setTimeout(refresh, REFRESH_MILLISECONDS);
