-- Posts each line of a file in turn, and ends with a line of JSON. Its arguments are that file and a key.
local requests = {}
local sent = 0
local only_thread
right = 0
live = 0

function setup(thread) only_thread = thread end

function init(arguments)
  local headers = {['Content-Type'] = 'application/json', Authorization = 'Bearer ' .. arguments[2]}
  for body in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format('POST', nil, headers, body) end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

local function has(body, text) return body:find(text, 1, true) end

function response(status, headers, body)
  if status ~= 200 then return end
  local asked = body:match('^{"id":"(%u+%-%l+)%-')
  if has(body, 'A live bid') then
    live = live + 1
  elseif asked and has(body, 'for:' .. asked) or has(body, '"placed":true') and not has(body, '"placed":false') then
    right = right + 1
  end
end

function done(summary, latency)
  local counts = '{"seconds": %f, "requests": %d, "right": %d, "live": %d, "slowest_percent": %d, "longest": %d}'
  print(counts:format(
    summary.duration / 1e6, summary.requests, only_thread:get('right'), only_thread:get('live'),
    latency:percentile(99), latency.max))
end
