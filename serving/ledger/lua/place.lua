-- Checks and charges every limit for one call, and records it, atomically.
-- A script makes its functions anew on each run, so campaigns.lua, visitor.lua and repeats.lua join only if needed.
local config, ledger, horizon, events, holds, expiries, answer, device, address = unpack(KEYS)
local untried_outcomes = ARGV[2]
local event = ARGV[3]
local FIRST_RANKING = 4  -- each further argument is one request's entries, best first

if redis.call('HGET', config, 'version') ~= call.version then return {'stale'} end
if call.answer_seconds then
  local first_answer = redis.call('GET', answer)
  if first_answer then return {'repeat', cmsgpack.unpack(first_answer)} end
end
local position, refused = stream_position(ledger, events)
if refused then return {refused} end

local lifetime = counters(ledger)
local today = counters(horizon)
local slots = 's' .. call.period
local reservations = {}
local visitor = call.visit and visitor_limits(address)
local campaigns  -- their goals, shares and caps

-- The names of a budget's counters. They are read together, since each command costs more than its fields do.
local accounts = {}
local function account_of(ceilings)
  local budget = ceilings.budget
  local account = accounts[budget]
  if account then return account end
  account = {
    spend = 'b' .. budget, expected = 'r' .. budget, rest = 'h' .. budget,
    period_spend = 'b' .. budget .. ':' .. call.period, exposure = 'x' .. ceilings.exchange,
  }
  read(lifetime, account.spend, account.expected, account.rest)
  read(today, account.spend, account.expected, account.rest, account.period_spend, account.exposure, slots)
  accounts[budget] = account
  return account
end

-- The amount and the daily cap count reservations in full. Pacing counts what they are expected to bill.
local function money_refusal(entry, account)
  local ceilings = entry.ceilings
  local hold = entry.hold
  local full_expense = entry.expense + (hold and hold.rest or 0)
  if full_expense == 0 then return nil end
  if is_over(ceilings.amount, lifetime, account.spend, full_expense + (hold and lifetime[account.rest] or 0)) then
    return Outcome.BUDGET
  end
  local debtor = ceilings.debtor
  if debtor and is_over(ceilings.credit, lifetime, 'b' .. debtor, full_expense + lifetime['h' .. debtor]) then
    return Outcome.CREDIT
  end
  if is_over(ceilings.daily_cap, today, account.spend, full_expense + (hold and today[account.rest] or 0)) then
    return Outcome.DAILY_CAP
  end
  if is_over(ceilings.horizon_spend, today, account.spend, entry.expense) then return Outcome.PACING end
  if is_over(ceilings.period_spend, today, account.period_spend, entry.expense) then return Outcome.PACING end
end

local function refusal(entry, account)
  if visitor and visitor.is_flooding then return Outcome.RATE_LIMITED end
  if is_over(call.slots, today, slots, 1) then return Outcome.SLOTS end
  if is_over(entry.ceilings.exposure, today, account.exposure, 1) then return Outcome.EXPOSURE end
  return money_refusal(entry, account)
    or entry.campaign and campaigns.refusal(entry.campaign)
    or entry.stake and visitor.refusal(entry)
end

local function has_moved(assumed, account)
  return is_over(assumed.slots, today, slots, 0)
    or is_over(assumed.exposure, today, account.exposure, 0)
    or is_over(assumed.horizon_spend, today, account.spend, 0)
end

local function hold_money(entry, account)
  local hold = entry.hold
  add(today, account.expected, entry.expense)
  add(today, account.rest, hold.rest)
  add(lifetime, account.expected, entry.expense)
  add(lifetime, account.rest, hold.rest)
  local debtor = entry.ceilings.debtor
  if debtor then
    add(lifetime, 'r' .. debtor, entry.expense)
    add(lifetime, 'h' .. debtor, hold.rest)
  end
  local held = {
    horizon = horizon, budget = entry.ceilings.budget, period = call.period,
    expected = entry.expense, rest = hold.rest, was_shown = false, expires = call.at + hold.microseconds,
  }
  if entry.campaign then held.campaign, held.promised = campaigns.count(entry.campaign) end
  if entry.expense + hold.rest > 0 or held.campaign or held.promised then
    reservations[call.token .. '-' .. entry.offer] = held
  end
end

local function charge(entry, account)
  add(today, slots, 1)
  add(today, account.exposure, 1)
  add(today, account.spend, entry.expense)
  add(today, account.period_spend, entry.expense)
  add(lifetime, account.spend, entry.expense)
  if entry.ceilings.debtor then add(lifetime, 'b' .. entry.ceilings.debtor, entry.expense) end
  if entry.hold then hold_money(entry, account) end
  if entry.stake then visitor.count_stake(entry) end
end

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

local outcomes = {untried_outcomes:byte(1, -1)}
local placed_ads = {}

-- Decide.
if call.matched_shares and not (visitor and visitor.is_flooding) then
  for _, counter in ipairs(call.matched_shares) do add(today, 'm' .. counter, 1) end
end
for ranking = FIRST_RANKING, #ARGV do
  local entries = as_ranked(ARGV[ranking])
  if next(placed_ads) then entries = repeats_last(entries, placed_ads, outcomes) end
  for entry in entries do
    local account = account_of(entry.ceilings)
    if entry.campaign then campaigns = campaigns or campaign_limits(lifetime, today, device) end
    local outcome = refusal(entry, account) or Outcome.PLACED
    outcomes[entry.offer + 1] = outcome:byte()
    if outcome == Outcome.PLACED then
      if entry.assumed and has_moved(entry.assumed, account) then return {'moved'} end
      charge(entry, account)
      if entry.ad then placed_ads[entry.ad] = true end
      break
    end
  end
end
outcomes = string.char(unpack(outcomes))
local verdict = {visitor and visitor.is_flooding and 'flooding' or 'decided', outcomes}

if call.is_dry then
  -- A test takes no money, but exchanges are called for it.
  if visitor then visitor_limits(address).save() end
  return verdict
end

-- Record.
set(lifetime, 'sequence', add_to_stream(events, position, 'outcomes', outcomes, 'call', event))
if call.clock_offset then set(lifetime, 'clock_offset', call.clock_offset) end
save(lifetime)
if save(today) and call.horizon_seconds then
  local is_among_first = today[slots] <= #ARGV  -- of its period. Renewing then is enough
  if is_among_first then redis.call('EXPIRE', horizon, call.horizon_seconds) end
end
for reference, held in pairs(reservations) do reserve(holds, expiries, reference, held) end
if visitor then visitor.save() end
if campaigns then campaigns.save() end
if call.answer_seconds then redis.call('SET', answer, cmsgpack.pack(outcomes, event), 'EX', call.answer_seconds) end
return verdict
