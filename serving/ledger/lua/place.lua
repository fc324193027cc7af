-- Checks and charges every limit for one call, and records it, atomically.
local config, ledger, horizon, events, answer, holds, expiries, device, address = unpack(KEYS)
local untried_outcomes = ARGV[2]
local event = ARGV[3]
local FIRST_RANKING = 4  -- each further argument is one request's entries, best first

-- The outcomes, as events.py reads them.
local PLACED = '+'
local SLOTS_FULL = 's'
local EXPOSURE_REACHED = 'x'
local BUDGET_SPENT = 'b'
local DAILY_CAP_REACHED = 'd'
local PACING_LIMIT = 'p'
local FREQUENCY_CAP = 'f'
local CREDIT_LIMIT = 'c'
local ADDRESS_LIMIT = 'a'
local RATE_LIMITED = 'r'
local REPEATED_AD = 'e'
local GOAL_REACHED = 'g'
local AHEAD_OF_PROMISE = 'h'

if redis.call('HGET', config, 'version') ~= call.version then return {'stale'} end
if call.answer_seconds then
  local first_answer = redis.call('GET', answer)
  if first_answer then return {'repeat', cmsgpack.unpack(first_answer)} end
end
local position, refused = stream_position(ledger, events)
if refused then return {refused} end

-- A hash's counters are read on first use, and written only once everything has been decided.
local function counters(key)
  local changed = {}
  local values = setmetatable({}, {__index = function(known, field)
    local value = tonumber(redis.call('HGET', key, field)) or 0
    known[field] = value
    return value
  end})
  local function add(field, amount)
    if amount ~= 0 then
      values[field] = values[field] + amount
      changed[field] = true
    end
  end
  local function save()
    local arguments = {}
    for field in pairs(changed) do
      arguments[#arguments + 1] = field
      arguments[#arguments + 1] = whole(values[field])
      if #arguments == 2000 then  -- Lua can pass only so many
        redis.call('HSET', key, unpack(arguments))
        arguments = {}
      end
    end
    if #arguments > 0 then redis.call('HSET', key, unpack(arguments)) end
  end
  return values, add, save
end

local lifetime, add_lifetime, save_lifetime = counters(ledger)
local today, add_today, save_today = counters(horizon)
local views, add_views, save_views = counters(device)  -- n: placements of a campaign; t: when that count ends
local slots_field = 's' .. call.period
local reservations = {}
local views_end = 0
-- Of a public key's caller. asked: ad spaces; moved: a budget's impressions and clicks; awaited: its clicks to come.
local visits = call.visit and recent_sums(address, call.at)
local is_flooding = visits and visits.current('asked', 'minute') + call.visit.spaces > call.visit.most_spaces

local function is_over(limit, counts, field, amount)
  return limit and amount > limit - counts[field]
end

-- The amount and the daily cap count reservations in full. Pacing counts what they are expected to bill.
local function money_refusal(entry)
  local ceilings = entry.ceilings
  local hold = entry.hold
  local full_expense = entry.expense + (hold and hold.rest or 0)
  if full_expense == 0 then return nil end
  local spend = 'b' .. ceilings.budget
  local rest = hold and 'h' .. ceilings.budget
  if is_over(ceilings.amount, lifetime, spend, full_expense + (hold and lifetime[rest] or 0)) then
    return BUDGET_SPENT
  end
  local debtor = ceilings.debtor
  if debtor and is_over(ceilings.credit, lifetime, 'b' .. debtor, full_expense + lifetime['h' .. debtor]) then
    return CREDIT_LIMIT
  end
  if ceilings.daily_cap and is_over(ceilings.daily_cap, today, spend, full_expense + (hold and today[rest] or 0)) then
    return DAILY_CAP_REACHED
  end
  if is_over(ceilings.horizon_spend, today, spend, entry.expense) then return PACING_LIMIT end
  if ceilings.period_spend and is_over(ceilings.period_spend, today, spend .. ':' .. call.period, entry.expense) then
    return PACING_LIMIT
  end
end

local function daily_cap_refusal(caps)
  if not caps then return nil end
  local awaited = today['w' .. caps.campaign]
  if is_over(caps.impressions, today, 'i' .. caps.campaign, awaited + 1) then return DAILY_CAP_REACHED end
  if is_over(caps.clicks, today, 'k' .. caps.campaign, 1) then return DAILY_CAP_REACHED end
end

local function goal_refusal(goal)
  if not goal then return nil end
  local shown = lifetime['i' .. goal.campaign]
  if shown >= goal.impressions then return GOAL_REACHED end
  local awaited = lifetime['w' .. goal.campaign]
  if shown + awaited >= goal.impressions or shown + awaited * goal.show_rate >= goal.most then return AHEAD_OF_PROMISE end
end

local function share_refusal(share)
  if not share then return nil end
  local due = share.basis_points * today['m' .. share.counter] / 10000
  local most = math.max(math.ceil(due), math.floor(due * share.lead))
  if today['v' .. share.counter] >= most then return AHEAD_OF_PROMISE end
end

local function frequency_refusal(caps)
  if not caps then return nil end
  for _, cap in ipairs(caps) do
    if views['t' .. cap.counter] > call.at and views['n' .. cap.counter] >= cap.placements then return FREQUENCY_CAP end
  end
end

local function hold_refusal(hold)
  return hold and (goal_refusal(hold.goal) or share_refusal(hold.share) or daily_cap_refusal(hold.daily_caps)
    or frequency_refusal(hold.caps))
end

local function address_refusal(entry)
  local stake = entry.stake
  if not stake then return nil end
  local budget = entry.ceilings.budget
  for span, allowance in pairs(stake.allowance) do
    local taken = visits.total('moved' .. budget, span) + visits.total('awaited' .. budget, span)
    if taken + stake.room_needed > allowance then return ADDRESS_LIMIT end
  end
end

local function refusal(entry)
  if is_flooding then return RATE_LIMITED end
  if is_over(call.slots, today, slots_field, 1) then return SLOTS_FULL end
  if is_over(entry.ceilings.exposure, today, 'x' .. entry.ceilings.exchange, 1) then return EXPOSURE_REACHED end
  return money_refusal(entry) or hold_refusal(entry.hold) or address_refusal(entry)
end

local function has_moved(entry)
  local assumed = entry.assumed
  return assumed and (is_over(assumed.slots, today, slots_field, 0)
    or is_over(assumed.exposure, today, 'x' .. entry.ceilings.exchange, 0)
    or is_over(assumed.horizon_spend, today, 'b' .. entry.ceilings.budget, 0))
end

local function count_view(cap)
  local count = 'n' .. cap.counter
  local ends = 't' .. cap.counter
  if views[ends] <= call.at then
    add_views(ends, call.at + cap.window - views[ends])
    add_views(count, -views[count])
  end
  add_views(count, 1)
  views_end = math.max(views_end, views[ends])
end

local function hold_money(entry)
  local budget = entry.ceilings.budget
  local hold = entry.hold
  for _, add in ipairs({add_today, add_lifetime}) do
    add('r' .. budget, entry.expense)
    add('h' .. budget, hold.rest)
  end
  local debtor = entry.ceilings.debtor
  if debtor then
    add_lifetime('r' .. debtor, entry.expense)
    add_lifetime('h' .. debtor, hold.rest)
  end
  local capped_campaign = hold.daily_caps and hold.daily_caps.impressions and hold.daily_caps.campaign
  if capped_campaign then add_today('w' .. capped_campaign, 1) end
  local promised = hold.goal and hold.goal.campaign
  if promised then add_lifetime('w' .. promised, 1) end
  if hold.share then add_today('v' .. hold.share.counter, 1) end
  if entry.expense + hold.rest > 0 or capped_campaign or promised then
    reservations[call.token .. '-' .. entry.offer] = {
      horizon = horizon, budget = budget, period = call.period, campaign = capped_campaign, promised = promised,
      expected = entry.expense, rest = hold.rest, was_shown = false, expires = hold.expires,
    }
  end
  for _, cap in ipairs(hold.caps or {}) do count_view(cap) end
end

local function count_stake(budget, stake)
  for span in pairs(stake.allowance) do
    visits.add('moved' .. budget, span, stake.for_impression)
    visits.add('awaited' .. budget, span, stake.for_clicks)
  end
end

local function charge(entry)
  local spend = 'b' .. entry.ceilings.budget
  add_today(slots_field, 1)
  add_today('x' .. entry.ceilings.exchange, 1)
  add_today(spend, entry.expense)
  add_today(spend .. ':' .. call.period, entry.expense)
  add_lifetime(spend, entry.expense)
  if entry.ceilings.debtor then add_lifetime('b' .. entry.ceilings.debtor, entry.expense) end
  if entry.hold then hold_money(entry) end
  if entry.stake then count_stake(entry.ceilings.budget, entry.stake) end
end

local outcome_codes = {untried_outcomes:byte(1, -1)}
local placed_ads = {}

-- The first entry mostly fits, so the others are not even unpacked.
local function as_ranked(ranking)
  local offset = 0
  return function()
    if offset < 0 then return nil end
    local entry
    offset, entry = cmsgpack.unpack_one(ranking, offset)
    return entry
  end
end

-- An ad that this call has placed already goes behind the other paid ads, or a house ad behind the other house ads.
local function repeats_last(ranking)
  local paid, paid_again, fillers, fillers_again = {}, {}, {}, {}
  for entry in as_ranked(ranking) do
    if not placed_ads[entry.ad] then
      table.insert(entry.is_filler and fillers or paid, entry)
    else
      outcome_codes[entry.offer + 1] = REPEATED_AD:byte()
      if not call.forbids_repeats then table.insert(entry.is_filler and fillers_again or paid_again, entry) end
    end
  end
  local queues = {paid, paid_again, fillers, fillers_again}
  return function()
    for _, queue in ipairs(queues) do
      if #queue > 0 then return table.remove(queue, 1) end
    end
  end
end

-- Decide.
local matches_shares = call.matched_shares and not is_flooding
for _, counter in ipairs(matches_shares and call.matched_shares or {}) do add_today('m' .. counter, 1) end
local is_any_placed = false
for ranking = FIRST_RANKING, #ARGV do
  local in_turn = next(placed_ads) and repeats_last or as_ranked
  for entry in in_turn(ARGV[ranking]) do
    local outcome = refusal(entry) or PLACED
    outcome_codes[entry.offer + 1] = outcome:byte()
    if outcome == PLACED then
      if has_moved(entry) then return {'moved'} end
      charge(entry)
      if entry.ad then placed_ads[entry.ad] = true end
      is_any_placed = true
      break
    end
  end
end
local outcomes = string.char(unpack(outcome_codes))
local verdict = {is_flooding and 'flooding' or 'decided', outcomes}

local function count_visit(sums)
  sums.add('asked', 'minute', call.visit.spaces)
  sums.save()
end

if call.is_dry then
  -- A test takes no money, but exchanges are called for it.
  if visits then count_visit(recent_sums(address, call.at)) end
  return verdict
end

-- Record.
append_event(ledger, events, position, 'outcomes', outcomes, 'call', event)
if call.clock_offset then redis.call('HSET', ledger, 'clock_offset', whole(call.clock_offset)) end
if is_any_placed or matches_shares then
  save_lifetime()
  save_today()
  if call.horizon_seconds then redis.call('EXPIRE', horizon, call.horizon_seconds) end
  for reference, held in pairs(reservations) do reserve(holds, expiries, reference, held) end
end
if visits then count_visit(visits) end
if views_end > 0 then
  save_views()
  redis.call('EXPIRE', device, math.max(redis.call('TTL', device), math.ceil((views_end - call.at) / 1e6)))
end
if call.answer_seconds then redis.call('SET', answer, cmsgpack.pack(outcomes, event), 'EX', call.answer_seconds) end
return verdict
